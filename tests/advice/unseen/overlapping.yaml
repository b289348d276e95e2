title: "Overlapping yearly returns in 480 months, 12 lags"
sample_sizes: 480
replications: 2000
grid:
  effect: [0, 0.6]
data:
  burn_in: 50
  regressors:
    x: 0.7*lag(x) + normal(0, 1)
    r: normal(0, 1)
    half: r + lag(r) + lag(r, 2) + lag(r, 3) + lag(r, 4) + lag(r, 5)
  errors: half + lag(half, 6)
  parameters: {a: 0, b: effect}
model:
  mean: a + b*x
  lags: 12
hypotheses:
  linear: b = 0
