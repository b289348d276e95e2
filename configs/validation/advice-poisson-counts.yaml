# The model's own covariance is asked for. The counts have the variance mu + mu^2/size.
title: The advice for counts that may be overdispersed
sample_sizes: 50
replications: 4000
grid:
  size: [4, 1000000]
  effect: [0, 0.3, 1.5]

data:
  regressors:
    x: normal(0, 1)
    w: normal(0, 1)
  outcome: negbin(exp(a + b*x + c*w), size)
  parameters: {a: 0.5, b: 0.5 + effect, c: 0.5 + effect/3}

model:
  estimator: poisson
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
