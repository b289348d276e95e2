title: "A predictor that is AR(1) of 0.98, shocks correlated −0.9, HAC"
sample_sizes: 360
replications: 2000
seed: 77
grid:
  effect: [0, 0.03]
data:
  burn_in: 100
  regressors:
    v: normal(0, 1)
    x: 0.98*lag(x) + v
    xl: lag(x)
  errors: -0.9*v + 0.436*normal(0, 1)
  parameters:
    a: 0
    b: effect
model:
  mean: a + b*xl
  covariance: HAC
hypotheses:
  linear: b = 0
