title: "Log state product, staggered placebos in 12 of 48, clusters"
sample_sizes: 816
replications: 2000
grid:
  effect: [0, 0.07]
data:
  file: ../data/states.csv
  clusters: 48
  panel: true
  regressors:
    d: by_cluster(treated(12))*(period() > by_cluster(uniform(3, 14)))
  errors: lgsp
  parameters: {b: effect}
model:
  mean: b*d
  absorb: [cluster, period]
  covariance: cluster
hypotheses:
  linear: b = 0
