title: "A yes-or-no outcome in 14 unequal clusters, half treated"
sample_sizes: 700
replications: 2000
grid:
  effect: [0, 0.2]
data:
  cluster_sizes: [15, 20, 25, 30, 35, 40, 45, 50, 55, 60, 70, 75, 80, 100]
  regressors:
    d: by_cluster(treated(7))
  outcome: bernoulli(by_cluster(beta(4, 16))*0.9 + effect*d)
  parameters: {a: 0.18, b: effect}
model:
  mean: a + b*d
  covariance: cluster
hypotheses:
  linear: b = 0
  lift: (a + b)/a = 1
