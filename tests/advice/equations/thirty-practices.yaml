title: "A gamma model of lognormal costs and a probit, 30 unequal clusters"
sample_sizes: 600
replications: 5000
grid: {effect: [0, 1]}
data:
  clusters: 30
  cluster_sizes: exp(cluster()/15)
  regressors:
    arm: by_cluster(treated(15))
    level: by_cluster(normal(0, 0.3))
    cost: exp(c0 + c1*arm + level - 0.045)*lognormal(-0.5, 1)
  outcome: g0 + g1*arm + level + normal(0, sqrt(0.91)) > 0
  parameters: {c0: 1, c1: 0.4 + 0.6*effect, g0: 0, g1: 0.7}
model: {estimator: probit, index: g0 + g1*arm, covariance: cluster}
models:
  first: {estimator: gamma, outcome: cost, index: c0 + c1*arm, covariance: cluster}
hypotheses:
  ratio: exp(c0)*(exp(c1) - 1)/(pnorm(g0 + g1) - pnorm(g0)) = exp(1)*(exp(0.4) - 1)/(pnorm(0.7) - 0.5)
