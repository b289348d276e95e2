# The errors' standard deviation is the regressor itself.
title: The advice with a lognormal regressor
sample_sizes: 50
replications: 4000
grid:
  effect: [0, 2, 32]

data:
  regressors:
    x: lognormal(0, 1)
    w: normal(0, 1)
  errors: x*normal(0, 1)
  parameters: {a: 0.5, b: 0.5 + effect, c: 0.5 + effect/3}

model:
  mean: a + b*x + c*w
  covariance: HC1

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
