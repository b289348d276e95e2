title: "Boston's house prices, residuals with random signs, `model`"
sample_sizes: 506
replications: 2000
seed: 77
grid:
  effect: [0, 2]
data:
  file: ../data/boston.csv
  errors: u*(2*bernoulli(0.5) - 1)
  parameters:
    a: 19.3958
    b: 4.5517 + effect
    c: -0.5464
    f: -0.9338
    g: -2.3828
model:
  mean: a + b*rm + c*ls + f*pt + g*nox
  covariance: model
hypotheses:
  linear: b = 4.5517
  ratio: b/c = 4.5517/(-0.5464)
  product: b*c = 4.5517*(-0.5464)
