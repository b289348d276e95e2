# Three strong instruments, and heteroskedastic errors.
title: The advice for two-step GMM
sample_sizes: 100
replications: 4000
grid:
  effect: [0, 0.3, 4]

data:
  regressors:
    z1: normal(0, 1)
    z2: normal(0, 1)
    z3: normal(0, 1)
    v: normal(0, 1)
    x: 0.7*(z1 + z2 + z3) + v
    w: normal(0, 1)
  errors: (0.8*v + 0.6*normal(0, 1))*exp(z1/2)
  parameters: {a: 0.5, b: 0.5 + effect, c: 0.5 + effect/3}

model:
  estimator: gmm
  mean: a + b*x + c*w
  instruments: [1, w, z1, z2, z3]
  first_step: 2sls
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
