# Poisson pseudo-likelihood, for an outcome whose variance grows with the square of its mean.
title: The advice for Poisson on lognormal outcomes
sample_sizes: 200
replications: 4000
grid:
  effect: [0, 0.3, 1]

data:
  regressors:
    x: normal(0, 1)
    w: normal(0, 1)
  outcome: exp(a + b*x + c*w)*lognormal(-0.5, 1)
  parameters: {a: 0.5, b: 0.5 + effect, c: 0.5 + effect/3}

model:
  estimator: poisson
  index: a + b*x + c*w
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
