# Regressors and errors are AR(1), with a coefficient of 0.7 for n = 100 and 0.9 for n = 400.
title: The advice for a persistent series
sample_sizes: [100, 400]
replications: 4000
grid:
  effect: [0, 0.5, 8]

data:
  burn_in: 100
  regressors:
    x: (0.7 + 0.2*(n > 100))*lag(x) + normal(0, 1)
    w: (0.7 + 0.2*(n > 100))*lag(w) + normal(0, 1)
  errors: (0.7 + 0.2*(n > 100))*lag(errors) + normal(0, 1)
  parameters: {a: 0.5, b: 0.5 + effect, c: 0.5 + effect/3}

model:
  mean: a + b*x + c*w
  covariance: HAC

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
