title: "A lagged outcome with both effects, 100 units of 10"
sample_sizes: 1000
replications: 2000
seed: 77
grid:
  effect: [0, 0.1]
data:
  clusters: 100
  panel: true
  burn_in: 20
  regressors:
    x: 0.6*lag(x) + normal(0, 1)
  errors: by_cluster(normal(0, 1)) + normal(0, 1)
  parameters:
    b: 0.5 + effect
    c: 0.5
model:
  mean: b*x + c*lag(y)
  absorb: [cluster, period]
  covariance: cluster
hypotheses:
  longrun: b/(1 - c) = 1
  linear: b = 0.5
  rho: c = 0.5
