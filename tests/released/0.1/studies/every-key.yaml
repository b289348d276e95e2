format: 1
title: Every key, with names that later became built-ins
sample_sizes: [30, 80]
replications: 400
alpha: [0.05, 0.5]
k: [3, 1]
grid: {row: [1, 1.4]}
constants: {pi: 3, lgamma: 0.5}
seed: 7
design_seed: 11
generator: numpy
solver: exact
starred_estimate: mapped
data:
  parameters: {gamma: lgamma, beta: row}
  regressors:
    lag: lognormal(0, 0.5)
    exponential: bernoulli(0.4) + poisson(2)/pi
  fixed: [lag]
  errors: t(6) + (chi2(3) - 3)/pi + uniform(-1, 1)
  outcome: gamma*lag + beta*exponential + errors
model:
  estimator: least-squares
  mean: gamma*lag + beta*exponential
  covariance: model
  start: {beta: 2}
  bounds: [beta > 0]
hypotheses:
  plain: beta = 1
  power:
    restriction: beta^k = 1
    of: plain
    inverse_map: {beta: beta^k}
    forward_map: {beta: beta^(1/k)}
