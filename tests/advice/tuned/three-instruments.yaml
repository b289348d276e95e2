title: "Three instruments, F = 20, HC1"
sample_sizes: 500
replications: 2000
seed: 77
grid:
  effect: [0, 0.4]
data:
  regressors:
    z1: normal(0, 1)
    z2: normal(0, 1)
    z3: normal(0, 1)
    w: normal(0, 1)
    v: normal(0, 1)
    x: 0.195*(z1 + z2 + z3) + v
  errors: (0.5*v + 0.866*normal(0, 1))*exp(0.2*z1)
  parameters:
    a: 0
    b: 0.5 + effect
    c: 0.5
model:
  estimator: 2sls
  mean: a + b*x + c*w
  instruments: [1, z1, z2, z3, w]
  covariance: HC1
hypotheses:
  linear: b = 0.5
  ratio: b/c = 0.5/0.5
  product: b*c = 0.5*0.5
