# An exponential likelihood for Weibull durations, which needs a sandwich.
title: The advice for a log-density
sample_sizes: 100
replications: 4000
grid:
  effect: [0, 0.3, 3]

data:
  regressors:
    x: normal(0, 1)
    w: normal(0, 1)
  outcome: weibull(1.5, exp(a + b*x + c*w))
  parameters: {a: 0.5, b: 0.5 + effect, c: 0.5 + effect/3}

model:
  estimator: likelihood
  log_density: -(a + b*x + c*w) - y*exp(-(a + b*x + c*w))
  covariance: HC0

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
