title: "Chicks' growth, a placebo diet in 15 of 45, clusters"
sample_sizes: 540
replications: 2000
grid:
  effect: [0, 2.8]
data:
  file: ../data/chicks.csv
  clusters: 45
  regressors:
    d: by_cluster(treated(15))
  outcome: weight + effect*d*Time
  parameters: {a: 28, b: effect, c: 9, f: 0}
model:
  mean: a + b*d*Time + c*Time + f*d
  covariance: cluster
hypotheses:
  linear: b = 0
  joint: [b = 0, f = 0]
