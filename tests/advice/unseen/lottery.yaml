title: "A lottery won by 10% as the instrument, unequal variances, `model`"
sample_sizes: 1000
replications: 2000
grid:
  effect: [0, 0.8]
data:
  regressors:
    z: bernoulli(0.1)
    v: normal(0, 1)
    x: 1.5*z + v > 1
  errors: (0.4*v + normal(0, 1))*(1 + 0.5*z)
  parameters: {a: 0, b: 0.5 + effect}
model:
  estimator: 2sls
  mean: a + b*x
  instruments: [1, z]
hypotheses:
  linear: b = 0.5
