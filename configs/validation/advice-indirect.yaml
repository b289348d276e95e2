# Half of C clusters are treated. The treatment moves m by a, and m moves y by b.
title: The advice for an indirect effect
replications: 4000
scenarios:
  50 rows: {n: 50, C: 50}
  10 clusters: {n: 300, C: 10}
  30 clusters: {n: 300, C: 30}
constants: {a0: 1, b0: 0.4}
grid:
  effect: [0, 1]

data:
  clusters: C
  regressors:
    x: by_cluster(treated(C/2))
    m: a*x + by_cluster(normal(0, 0.5)) + normal(0, 1)
  errors: by_cluster(normal(0, 0.5)) + normal(0, 1)
  parameters: {i: 0, a: a0 + effect, j: 0, b: b0 + effect/5, c: 0.2}

model:
  mean: j + b*m + c*x
  covariance: cluster

models:
  first: {outcome: m, mean: i + a*x, covariance: cluster}

hypotheses:
  product: a*b = a0*b0
  mediated: a*b/(a*b + c) = a0*b0/(a0*b0 + 0.2)

statistics:
  product: recommended(product, model=first+model)
  mediated: recommended(mediated, model=first+model)
  usual W: wald(product, model=first+model)
