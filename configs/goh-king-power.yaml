# The true beta moves off the null beta = 1. The model and hypotheses are those of goh-king.yaml.
title: Power in the Goh–King design
sample_sizes: [25, 100, 500]
replications: 10000
constants: {k: 5}
grid:
  b: [0, 0.2, 0.4, 0.6, 0.8, 1, 1.2, 1.4, 1.6, 1.8, 2]

data:
  regressors:
    x1: uniform(0, 1)
    x2: uniform(0, 1)
  fixed: true
  errors: normal(0, 1)
  parameters: {gamma: 1, beta: b}
