title: "US growth, a placebo that is AR(1) of 0.8, HAC"
sample_sizes: 203
replications: 2000
grid:
  effect: [0, 0.7]
data:
  file: ../data/growth.csv
  regressors:
    x: 0.8*lag(x) + normal(0, 1)
  errors: growth
  parameters: {a: 3.5, b: effect}
model:
  mean: a + b*x
  covariance: HAC
hypotheses:
  linear: b = 0
