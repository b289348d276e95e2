title: "A dose–response curve with errors of 5%, n = 16, `model`"
sample_sizes: 16
replications: 2000
seed: 77
grid:
  effect: [0, 0.4]
data:
  file: ../data/dnase.csv
  regressors:
    mu: 0.02 + 2.36/(1 + exp((1.5 + effect - lc)/1.06))
  errors: (0.005 + 0.05*mu)*normal(0, 1)
  parameters:
    a: 0.02
    g: 2.36
    b: 1.5 + effect
    c: 1.06
model:
  mean: a + g/(1 + exp((b - lc)/c))
  covariance: model
hypotheses:
  linear: b = 1.5
  ratio: b/c = 1.5/1.06
  product: b*c = 1.5*1.06
