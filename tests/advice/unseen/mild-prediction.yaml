title: "A predictor that is AR(1) of 0.9, shocks correlated −0.3, HAC"
sample_sizes: 240
replications: 2000
grid:
  effect: [0, 0.09]
data:
  burn_in: 50
  regressors:
    v: normal(0, 1)
    x: 0.9*lag(x) + v
  errors: -0.3*v + 0.954*normal(0, 1)
  parameters: {a: 0, b: effect}
model:
  mean: a + b*lag(x)
  covariance: HAC
hypotheses:
  linear: b = 0
