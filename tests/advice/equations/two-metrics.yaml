title: "A ratio of two lifts, in visits and in revenue when 10% buy, n = 2,000"
sample_sizes: 2000
replications: 5000
grid: {effect: [0, 1]}
data:
  regressors:
    arm: treated(1000)
    keen: gamma(1, 1)
    visits: poisson(keen*exp(v0 + v1*arm))
  outcome: exp(r0 + r1*arm)*keen*10*bernoulli(0.1)*exponential(1)
  parameters: {v0: 1, v1: 0.4, r0: 0, r1: 0.4 + 0.9*effect}
model: {estimator: poisson, index: r0 + r1*arm}
models:
  first: {estimator: poisson, outcome: visits, index: v0 + v1*arm}
hypotheses:
  ratio: r1/v1 = 1
