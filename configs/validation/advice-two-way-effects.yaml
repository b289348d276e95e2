# 720 firms load on shocks to 6 periods. They are too many for the jackknife to refit their effects.
title: The advice with two-way clusters and both effects
sample_sizes: 4320
replications: 4000
grid:
  effect: [0, 0.7, 8]

data:
  clusters: 720
  regressors:
    loading: by_cluster(normal(0, 1))
    x: normal(0, 1) + loading*by_period(normal(0, 1))
    w: normal(0, 1)
  errors: normal(0, 1) + loading*by_period(normal(0, 1))
  parameters: {b: 0.5 + effect, c: 0.5 + effect/3}

model:
  mean: b*x + c*w
  absorb: [cluster, period]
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
