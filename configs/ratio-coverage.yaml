# A confidence set holds the true value exactly when its test does not reject that value. So the
# coverage of each 95% set for b1/b2 is 1 less these rates. t is b2 in standard errors.
title: Tests of a true ratio with a weak denominator
sample_sizes: 50
replications: 100000
grid:
  t: [0.5, 1, 2, 5]

data:
  regressors:
    x1: normal(0, 1)
    x2: normal(0, 1)
  parameters: {b0: 0, b1: 1, b2: t/sqrt(n)}

model:
  mean: b0 + b1*x1 + b2*x2

hypotheses:
  ratio: b1/b2 = sqrt(n)/t

statistics:
  W: wald(ratio)
  LM: lm(ratio)
  D: distance(ratio)
  D with F: distance(ratio, reference=F)
  LM HC1: lm(ratio, covariance=HC1)
