title: "A long-run multiplier with a lag of 0.8, n = 100, HAC"
sample_sizes: 100
replications: 2000
seed: 77
grid:
  effect: [0, 0.25]
data:
  burn_in: 50
  regressors:
    x: 0.8*lag(x) + normal(0, 1)
  parameters:
    a: 0
    b: 0.2 + effect
    c: 0.8
model:
  mean: a + b*x + c*lag(y)
  covariance: HAC
hypotheses:
  longrun: b/(1 - c) = 1
  linear: b = 0.2
