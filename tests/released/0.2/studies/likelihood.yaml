sample_sizes: 50
replications: 300
alpha: [0.05, 0.5]
data:
  outcome: gamma(k, r)
  parameters: {k: 2, r: 0.5}
model:
  estimator: likelihood
  log_density: k*log(r) - lgamma(k) + (k - 1)*log(y) - r*y
hypotheses: {h: k/r = 4}
