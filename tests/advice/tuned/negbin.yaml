title: "Boating trips (63% zeros), negative binomial, a placebo, `model`"
sample_sizes: 659
replications: 2000
seed: 77
grid:
  effect: [0, 0.8]
data:
  file: ../data/trips.csv
  regressors:
    d: treated(200)
  outcome: tr + poisson(tr*effect*d + 1e-12)
  parameters:
    a: -1
    b: 0
    c: 0.8
model:
  estimator: negbin
  index: a + b*d + c*ql
  covariance: model
hypotheses:
  linear: b = 0
