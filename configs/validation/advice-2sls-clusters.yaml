# Two instruments, with a clustered first-stage F of about 35.
title: The advice for two-stage least squares with 20 clusters
sample_sizes: 200
replications: 4000
grid:
  effect: [0, 0.5, 4]

data:
  clusters: 20
  regressors:
    z1: by_cluster(normal(0, 1)) + normal(0, 1)
    z2: by_cluster(normal(0, 1)) + normal(0, 1)
    v: by_cluster(normal(0, 1)) + normal(0, 1)
    x: 0.7*(z1 + z2) + v
    w: normal(0, 1)
  errors: 0.8*v + 0.6*(by_cluster(normal(0, 1)) + normal(0, 1))
  parameters: {a: 0.5, b: 0.5 + effect, c: 0.5 + effect/3}

model:
  estimator: 2sls
  mean: a + b*x + c*w
  instruments: [1, w, z1, z2]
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
