# A saturation curve at the doses 1/8 to 4.
title: The advice for nonlinear least squares with six rows
sample_sizes: 6
replications: 4000
grid:
  effect: [0, 0.2, 2]

data:
  regressors:
    x: 2^(row() - 4)
  errors: normal(0, 0.02)
  parameters: {a: 0.5, b: 0.5 + effect, c: 0.5 + effect/3}

model:
  mean: a + b*x/(c + x)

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
