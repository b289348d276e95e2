# 30 clusters of 10 periods, with an effect for each in w and in the errors.
title: The advice with two-way clusters, 3 of 30 treated
sample_sizes: 300
replications: 4000
grid:
  effect: [0, 3, 32]

data:
  clusters: 30
  regressors:
    x: cluster() <= 3
    w: by_cluster(normal(0, 1)) + by_period(normal(0, 1)) + normal(0, 1)
  errors: by_cluster(normal(0, 1)) + by_period(normal(0, 1)) + normal(0, 1)
  parameters: {a: 0.5, b: 0.5 + effect, c: 0.5 + effect/3}

model:
  mean: a + b*x + c*w
  covariance: two-way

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
