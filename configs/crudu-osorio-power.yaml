# Power curves in the design of crudu-osorio.yaml. The null is true at delta = 1.
# Where b/delta is above about 12, exp(b2*x2) swamps the errors in floating point, and fits fail.
title: Power in the Crudu–Osorio design
sample_sizes: [20, 50, 100]
replications: 1000
grid:
  b: [0.1, 0.2, 0.5, 1]
  delta: [
    0.02, 0.04, 0.06, 0.08, 0.1, 0.12, 0.14, 0.16, 0.18, 0.2, 0.22, 0.24, 0.26, 0.28, 0.3,
    0.32, 0.34, 0.36, 0.38, 0.4, 0.42, 0.44, 0.46, 0.48, 0.5, 0.52, 0.54, 0.56, 0.58, 0.6,
    0.62, 0.64, 0.66, 0.68, 0.7, 0.72, 0.74, 0.76, 0.78, 0.8, 0.82, 0.84, 0.86, 0.88, 0.9,
    0.92, 0.94, 0.96, 0.98, 1, 1.02, 1.04, 1.06, 1.08, 1.1, 1.12, 1.14, 1.16, 1.18, 1.2,
    1.22, 1.24, 1.26, 1.28, 1.3, 1.32, 1.34, 1.36, 1.38, 1.4, 1.42, 1.44, 1.46, 1.48, 1.5,
    1.52, 1.54, 1.56, 1.58, 1.6, 1.62, 1.64, 1.66, 1.68, 1.7, 1.72, 1.74, 1.76, 1.78, 1.8,
    1.82, 1.84, 1.86, 1.88, 1.9, 1.92, 1.94, 1.96, 1.98, 2]

data:
  regressors:
    x1: normal(0, 0.4)
    x2: normal(0, 0.4)
  errors: normal(0, 0.4)
  parameters: {b0: 1, b1: 1/b, b2: b/delta}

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
