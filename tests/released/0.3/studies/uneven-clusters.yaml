sample_sizes: 90
replications: 200
alpha: [0.05, 0.5]
data:
  clusters: 9
  cluster_sizes: exp(cluster()/5)
  regressors: {x: by_cluster(normal()) + normal()}
  errors: by_cluster(normal()) + normal()
  parameters: {a: 1, b: 1}
model: {mean: a + b*x, covariance: CR3}
hypotheses: {h: a*b = 1}
