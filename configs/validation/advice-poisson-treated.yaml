# Each cluster has a lognormal factor with a mean of 1.
title: The advice for Poisson with 4 of 40 clusters treated
sample_sizes: 400
replications: 4000
grid:
  effect: [0, 1, 4]

data:
  clusters: 40
  regressors:
    x: row() <= 40
    w: normal(0, 1)
  outcome: poisson(exp(a + b*x + c*w)*by_cluster(lognormal(-0.125, 0.5)))
  parameters: {a: 0.5, b: 0.5 + effect, c: 0.5 + effect/3}

model:
  estimator: poisson
  index: a + b*x + c*w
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
