title: "A distributed lag with errors that are AR(1) of 0.5, n = 120, `model`"
sample_sizes: 120
replications: 2000
grid:
  effect: [0, 0.4]
data:
  burn_in: 30
  regressors:
    x: 0.6*lag(x) + normal(0, 1)
  errors: 0.5*lag(errors) + normal(0, 1)
  parameters: {a: 0, b: 0.5 + effect, c: 0.3}
model:
  mean: a + b*x + c*lag(x)
hypotheses:
  sum: b + c = 0.8
  linear: b = 0.5
