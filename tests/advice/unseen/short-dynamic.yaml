title: "A lagged outcome with unit effects, 40 units of 12"
sample_sizes: 480
replications: 2000
grid:
  effect: [0, 0.1]
data:
  clusters: 40
  panel: true
  burn_in: 30
  regressors:
    x: 0.5*lag(x) + normal(0, 1)
  errors: by_cluster(normal(0, 1)) + normal(0, 1)
  parameters: {b: 0.5, c: 0.7 + effect}
model:
  mean: b*x + c*lag(y)
  absorb: cluster
  covariance: cluster
hypotheses:
  rho: c = 0.7
  longrun: b/(1 - c) = 5/3
