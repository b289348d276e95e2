# The GMM design of Crudu and Osorio (2020, Economics Letters 187, 108885).
# That study used a HAC covariance for Wald, an unweighted restricted fit and a D with separate
# weights, whereas here one two-step weight matrix serves both fits. So the two tables differ plainly
# at small n. Its BF is our gradient, not our BF. This compares all six columns:
#   bftest report results.csv --against crudu-osorio-1
title: Crudu–Osorio GMM design with an exponential mean
sample_sizes: [20, 50, 100, 500]
replications: 5000
grid:
  b: [0.1, 0.2, 0.5, 1]

data:
  regressors:
    x1: normal(0, 0.4)
    x2: normal(0, 0.4)
  errors: normal(0, 0.4)
  parameters: {b0: 1, b1: 1/b, b2: b}

model:
  estimator: gmm
  mean: b0 + b1*x1 + exp(b2*x2)
  instruments: [1, x1, x2*exp(b2*x2)]
  weights: two-step
  covariance: HC0

hypotheses:
  ratio: b1 = 1/b2
  product:
    restriction: b1*b2 = 1
    of: ratio
    inverse_map:
      b1: (b1 + 1)*b2 - 1
      b2: 1/b2

statistics:
  W: wald(ratio)
  W*: wald(product)
  BF: bilinear(ratio)
  BF*: bilinear(product)
  BFc: corrected(product)
  gradient: gradient(ratio)
  LM: lm(ratio)
  D: distance(ratio)
