title: "A lagged outcome with unit effects, 4 units of 200, HC1"
sample_sizes: 800
replications: 2000
grid:
  effect: [0, 0.08]
data:
  clusters: 4
  panel: true
  burn_in: 30
  regressors:
    x: 0.5*lag(x) + normal(0, 1)
  errors: by_cluster(normal(0, 1)) + normal(0, 1)
  parameters: {b: 0.5, c: 0.4 + effect}
model:
  mean: b*x + c*lag(y)
  absorb: cluster
  covariance: HC1
hypotheses:
  rho: c = 0.4
  longrun: b/(1 - c) = 5/6
