title: "Arms of 50 and 200 with sds of 1.5 and 1, `model`"
sample_sizes: 250
replications: 2000
seed: 77
grid:
  effect: [0, 0.6]
data:
  regressors:
    d: row() <= 50
    w: normal(0, 1)
  errors: (1 + 0.5*d)*normal(0, 1)
  parameters:
    a: 0
    b: 0.5 + effect
    c: 0.5
model:
  mean: a + b*d + c*w
  covariance: model
hypotheses:
  linear: b = 0.5
  ratio: b/c = 0.5/0.5
  product: b*c = 0.5*0.5
