# The costs of advice-cost-effectiveness.yaml at their most skewed, fitted by a gamma regression
sample_sizes: 100
replications: 5000
grid: {effect: [0, 1]}
data:
  regressors:
    arm: treated(50)
    u: normal(0, 1)
    s: 1.2 + 0.4*arm
    cost: exp(c0 + c1*arm + s*u - s^2/2)
  errors: 0.4*u + normal(0, 0.9)
  parameters: {c0: 0, c1: log(2 - effect), g0: 0, g1: 1.5}
model: {mean: g0 + g1*arm}
models:
  first: {estimator: gamma, outcome: cost, index: c0 + c1*arm}
hypotheses:
  ratio: exp(c0)*(exp(c1) - 1)/g1 = 1/1.5
