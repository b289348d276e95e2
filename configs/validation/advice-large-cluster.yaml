# One cluster has 200 rows, and the other 20 have 10 each.
title: The advice where one cluster holds half the rows
sample_sizes: 400
replications: 4000
grid:
  effect: [0, 1, 16]

data:
  clusters: 21
  cluster_sizes: ifelse(cluster() == 1, 20, 1)
  regressors:
    x: by_cluster(normal(0, 1)) + normal(0, 1)
    w: by_cluster(normal(0, 1)) + normal(0, 1)
  errors: by_cluster(normal(0, 1)) + normal(0, 1)
  parameters: {a: 0.5, b: 0.5 + effect, c: 0.5 + effect/3}

model:
  mean: a + b*x + c*w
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
