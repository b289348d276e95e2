# The first-stage F is about `strength`. Where it is 2, there is no advice.
title: The advice with five instruments
sample_sizes: 200
replications: 4000
grid:
  strength: [2, 40]
  effect: [0, 0.2, 2]

data:
  regressors:
    z1: normal(0, 1)
    z2: normal(0, 1)
    z3: normal(0, 1)
    z4: normal(0, 1)
    z5: normal(0, 1)
    v: normal(0, 1)
    x: sqrt((strength - 1)/n)*(z1 + z2 + z3 + z4 + z5) + v
    w: normal(0, 1)
  errors: 0.8*v + 0.6*normal(0, 1)
  parameters: {a: 0.5, b: 0.5 + effect, c: 0.5 + effect/3}

model:
  estimator: 2sls
  mean: a + b*x + c*w
  instruments: [1, w, z1, z2, z3, z4, z5]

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
