# The regressors and the errors are AR(1) in each unit, with a coefficient of 0.7.
title: The advice with HAC in a panel
replications: 4000
scenarios:
  20 panels of 10: {units: 20, n: 200}
  3 panels of 80: {units: 3, n: 240}
grid:
  effect: [0, 0.3, 4]

data:
  clusters: units
  panel: true
  burn_in: 30
  regressors:
    x: 0.7*lag(x) + normal(0, sqrt(0.51))
    w: 0.7*lag(w) + normal(0, sqrt(0.51))
  errors: 0.7*lag(errors) + normal(0, sqrt(0.51))
  parameters: {b: 0.5 + effect, c: 0.5 + effect/3}

model:
  mean: b*x + c*w
  absorb: cluster
  covariance: HAC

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
