# With one treated cluster there is no advice, so every sample counts as a failure.
title: The advice with few of 40 clusters treated
sample_sizes: 400
replications: 4000
grid:
  treated: [1, 2, 3]
  effect: [0, 2, 64]

data:
  clusters: 40
  regressors:
    x: row() <= 10*treated
    w: normal(0, 1)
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
