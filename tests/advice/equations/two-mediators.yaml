title: "Two equal indirect effects, one mediator missing in 30% of 200 rows"
sample_sizes: 200
replications: 5000
grid: {effect: [0, 1]}
data:
  regressors:
    x: treated(100)
    seen: bernoulli(0.7)
    shared: normal(0, 0.6)
    m1: a1*x + shared + normal(0, 0.8)
    m2: a2*x + shared + exponential(1) - 1
  parameters: {i1: 0, a1: 0.8, i2: 0, a2: 0.5, j: 0, b1: 0.25 + 0.6*effect, b2: 0.4, c: 0}
model: {mean: j + b1*m1 + b2*m2 + c*x, prior_weights: seen}
models:
  first: {outcome: m1, mean: i1 + a1*x}
  second: {outcome: m2, mean: i2 + a2*x, prior_weights: seen}
hypotheses:
  equal: a1*b1 = a2*b2
