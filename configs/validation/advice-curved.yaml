# The estimates of b and c are far from normal, so MD can reject a true null half of the time.
title: The advice for a curved model with heteroskedastic errors
sample_sizes: 50
replications: 4000
grid:
  effect: [0, 0.5, 3]

data:
  regressors:
    x: uniform(0, 4)
  errors: 0.3*x*normal(0, 1)
  parameters: {a: 0.5, b: 0.5 + effect, c: 0.5 + effect/3}

model:
  mean: a + b*exp(c*x)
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
