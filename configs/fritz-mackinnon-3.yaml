# Table 3 of Fritz and MacKinnon (2007): the n at which a test of the indirect effect a*b has a
# power of 0.8. MD is the joint-significance test, and W is Sobel's. With b0 = 0, rates are sizes.
#   bftest report results.csv --target 0.8 --against fritz-mackinnon-3
title: The sample size that detects an indirect effect
sample_sizes: [32, 40, 50, 64, 80, 100, 125, 160, 200, 280, 360, 440, 550, 700]
replications: 10000
grid:
  a0: [0.14, 0.26, 0.39, 0.59]
  b0: [0, 0.14, 0.26, 0.39, 0.59]

data:
  regressors:
    x: normal(0, 1)
    m: a*x + normal(0, 1)
  parameters: {i: 0, a: a0, j: 0, b: b0, c: 0}

model:
  mean: j + b*m + c*x

models:
  mediator: {outcome: m, mean: i + a*x}

hypotheses:
  none: a*b = 0

statistics:
  joint significance: minimum_distance(none, model=mediator+model, covariance=model, reference=F)
  Sobel: wald(none, model=mediator+model, covariance=model)
