# The latent errors are correlated within a cluster, and each is logistic.
title: The advice for a logit with 12 clusters
sample_sizes: 360
replications: 4000
grid:
  effect: [0, 0.5, 3]

data:
  clusters: 12
  regressors:
    x: (by_cluster(normal(0, 1)) + normal(0, 1))/sqrt(2)
    w: (by_cluster(normal(0, 1)) + normal(0, 1))/sqrt(2)
    u: pnorm((by_cluster(normal(0, 1)) + normal(0, 1))/sqrt(2))
  outcome: u < logistic(a + b*x + c*w)
  parameters: {a: 0.5, b: 0.5 + effect, c: 0.5 + effect/3}

model:
  estimator: logit
  index: a + b*x + c*w
  covariance: cluster

hypotheses:
  linear: b = 0.5
  ratio: b/c = 1
  product: b*c = 0.25
  joint: [b/c = 1, b + c = 1]

statistics:
  linear: recommended(linear)
  ratio: recommended(ratio)
  product: recommended(product)
  joint: recommended(joint)
  usual W: wald(linear)
