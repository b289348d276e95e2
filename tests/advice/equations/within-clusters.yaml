title: "An indirect effect within 10 clusters, absorbed, whose slopes vary"
sample_sizes: 200
replications: 5000
grid: {effect: [0, 1]}
data:
  clusters: 10
  regressors:
    x: bernoulli(0.5)
    m: (a + by_cluster(normal(0, 0.3)))*x + by_cluster(normal(0, 1)) + normal(0, 1)
  errors: by_cluster(normal(0, 0.2))*m + by_cluster(normal(0, 1)) + normal(0, 1)
  parameters: {a: 0.8, b: 0.4 + 0.5*effect, c: 0}
model: {mean: b*m + c*x, absorb: true, covariance: cluster}
models:
  first: {outcome: m, mean: a*x, absorb: true, covariance: cluster}
hypotheses:
  product: a*b = 0.32
