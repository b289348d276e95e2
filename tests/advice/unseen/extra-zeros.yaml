title: "Negative binomial fit of counts with 40% extra zeros, n = 300, `model`"
sample_sizes: 300
replications: 2000
grid:
  effect: [0, 0.2]
data:
  regressors: {x: 'normal(0, 1)', d: bernoulli(0.4)}
  outcome: bernoulli(0.6)*poisson(exp(a + b*x + c*d)/0.6)
  parameters: {a: 0.7, b: 0.3 + effect, c: 0.3}
model:
  estimator: negbin
  index: a + b*x + c*d
hypotheses:
  linear: b = 0.3
  ratio: b/c = 1
