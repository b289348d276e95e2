title: "A ratio of two reduced forms with F = 5, 30 clusters"
sample_sizes: 300
replications: 5000
grid: {effect: [0, 1]}
data:
  clusters: 30
  regressors:
    z: by_cluster(normal(0, 1))
    v: by_cluster(normal(0, 0.5)) + normal(0, 1)
    x: p*z + v
  errors: 0.8*v + normal(0, 0.6)
  parameters: {i: 0, p: 0.24, j: 0, r: 0.24*effect}
model: {mean: j + r*z, covariance: cluster}
models:
  first: {outcome: x, mean: i + p*z, covariance: cluster}
hypotheses:
  ratio: r/p = 0
