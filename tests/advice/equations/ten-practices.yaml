title: "Weibull costs in 10 unequal clusters, 4 treated"
sample_sizes: 400
replications: 5000
grid: {effect: [0, 1]}
data:
  clusters: 10
  cluster_sizes: 1 + cluster()/3
  regressors:
    arm: by_cluster(treated(4))
    level: by_cluster(gamma(10, 10))
    cost: (c0 + c1*arm)*level*weibull(0.5, 0.5)
  errors: level - 1 + normal(0, 1)
  parameters: {c0: 1, c1: 0.5 + 3*effect, g0: 0, g1: 1}
model: {mean: g0 + g1*arm, covariance: cluster}
models:
  first: {outcome: cost, mean: c0 + c1*arm, covariance: cluster}
hypotheses:
  ratio: c1/g1 = 0.5
