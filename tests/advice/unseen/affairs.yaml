title: "Affairs (75% zeros), quasi-Poisson, a placebo in 100 of 601, `model`"
sample_sizes: 601
replications: 2000
grid:
  effect: [0, 0.8]
data:
  file: ../data/affairs.csv
  regressors: {d: treated(100)}
  outcome: affairs + poisson(affairs*effect*d + 1e-12)
  parameters: {a: 2, b: log(1 + effect), c: -0.4}
model:
  estimator: quasipoisson
  index: a + b*d + c*rating
hypotheses:
  linear: b = 0
