# A table of two rows and three columns, with expected counts of 4 to 20.
title: The advice for a small table of counts
sample_sizes: 6
replications: 4000
grid:
  effect: [0, 0.7, 3]

data:
  regressors:
    x: row() > 3
    w: row() - 1 - 3*x
  parameters: {a: 1.5, b: 0.5 + effect, c: 0.5 + effect/3}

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
