# Four of 20 units are treated, from period 4, 5 or 6 of 8. w and the errors are AR(1) in each unit.
title: The advice for difference in differences
sample_sizes: 160
replications: 4000
grid:
  effect: [0, 1.5, 16]

data:
  clusters: 20
  panel: true
  burn_in: 30
  regressors:
    x: (cluster() <= 4)*(period() >= 4 + ifelse(cluster() == 4, 0, cluster() - 1))
    w: 0.7*lag(w) + normal(0, sqrt(0.51))
  errors: 0.7*lag(errors) + normal(0, sqrt(0.51))
  parameters: {b: 0.5 + effect, c: 0.5 + effect/3}

model:
  mean: b*x + c*w
  absorb: [cluster, period]
  covariance: cluster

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
