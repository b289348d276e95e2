title: "Willingness to pay from a probit, n = 400, `model`"
sample_sizes: 400
replications: 2000
grid:
  effect: [0, 0.45]
data:
  regressors: {price: 'uniform(0, 4)', quality: bernoulli(0.5)}
  parameters: {a: 0.8, b: 0.5 + effect, c: -0.5}
model:
  estimator: probit
  index: a + b*quality + c*price
hypotheses:
  ratio: -b/c = 1
  linear: b = 0.5
