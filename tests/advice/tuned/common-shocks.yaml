title: "30 units of 100 with common shocks, EWC"
sample_sizes: 3000
replications: 2000
grid:
  effect: [0, 0.15]
data:
  clusters: 30
  panel: true
  regressors:
    x: by_period(normal(0, 1)) + normal(0, 1)
  errors: by_cluster(normal(0, 1)) + by_period(normal(0, 1)) + normal(0, 1)
  parameters: {b: effect}
model:
  mean: b*x
  absorb: cluster
  covariance: EWC
hypotheses:
  linear: b = 0
