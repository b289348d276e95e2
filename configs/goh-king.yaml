# Goh and King (1996): beta = 1 against beta^k = 1 in a linear regression with known variance.
# A study that has no `model` takes the sections that it leaves out from this file.
title: Goh–King design
k: [5, 2, -2, -5]
sample_sizes: [25, 50, 100, 500]
replications: 10000

data:
  regressors:
    x1: uniform(0, 1)
    x2: uniform(0, 1)
  fixed: true
  errors: normal(0, 1)
  parameters: {gamma: 1, beta: 1}

model:
  mean: gamma*x1 + beta*x2
  variance: 1

hypotheses:
  linear: beta = 1
  power:
    restriction: beta^k = 1
    of: linear
    inverse_map: {beta: beta^k}

statistics:
  W: wald(linear)
  W*: wald(power)
  BF: bilinear(linear)
  BF*: bilinear(power, G=unrestricted)
  BFc: corrected(power)
  LM: lm(linear)
  D: distance(linear)
