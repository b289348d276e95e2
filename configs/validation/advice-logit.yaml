# The model's own covariance, with 30 rows.
title: The advice for a small logit
sample_sizes: 30
replications: 4000
grid:
  effect: [0, 1, 3]

data:
  regressors:
    x: normal(0, 1)
    w: normal(0, 1)
  parameters: {a: 0.5, b: 0.5 + effect, c: 0.5 + effect/3}

model:
  estimator: logit
  index: a + b*x + c*w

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
