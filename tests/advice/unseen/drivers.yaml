title: "Monthly road deaths, a placebo and its lag, `model`"
sample_sizes: 192
replications: 2000
grid:
  effect: [0, 0.05]
data:
  file: ../data/drivers.csv
  regressors:
    x: 0.5*lag(x) + normal(0, 1)
  errors: deaths
  parameters: {a: 4.8, b: effect, c: 0}
model:
  mean: a + b*x + c*lag(x)
hypotheses:
  sum: b + c = 0
  linear: b = 0
