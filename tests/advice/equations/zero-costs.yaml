title: "Lognormal costs, 30% of them zero, for each cure in a logit, n = 250"
sample_sizes: 250
replications: 5000
grid: {effect: [0, 1]}
data:
  regressors:
    arm: treated(125)
    cost: (c0 + c1*arm)*bernoulli(0.7)/0.7*lognormal(-0.5, 1)
  parameters: {c0: 10, c1: 5 + 12*effect, g0: -0.5, g1: 1.2}
model: {estimator: logit, index: g0 + g1*arm}
models:
  first: {outcome: cost, mean: c0 + c1*arm}
hypotheses:
  ratio: c1/(1/(1 + exp(-g0 - g1)) - 1/(1 + exp(-g0))) = 5/(1/(1 + exp(-0.7)) - 1/(1 + exp(0.5)))
