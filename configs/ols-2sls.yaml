# x is endogenous: its shock v has a correlation of 1/2 with the errors. With all four instruments,
# the first-stage F is about 1 + `strength`. IV uses only the first, and so has no mean.
#   bftest report results.csv --measures median_bias,coverage --columns measure,estimate
title: OLS against 2SLS with one instrument and with four
sample_sizes: [100, 400]
replications: 10000
scenarios:
  weak: {strength: 2}
  moderate: {strength: 10}
  strong: {strength: 50}
constants:
  r: 1/2

data:
  regressors:
    z1: normal(0, 1)
    z2: normal(0, 1)
    z3: normal(0, 1)
    z4: normal(0, 1)
    v: normal(0, 1)
    x: sqrt(strength/n)*(z1 + z2 + z3 + z4) + v
  errors: r*v + sqrt(1 - r^2)*normal(0, 1)
  parameters: {a: 0, b: 1}

model:
  mean: a + b*x

models:
  one: {estimator: 2sls, instruments: [1, z1]}
  four: {estimator: 2sls, instruments: [1, z1, z2, z3, z4]}

estimates:
  OLS: estimate(b)
  IV: estimate(b, model=one)
  2SLS: estimate(b, model=four)
