# Costs are lognormal, and twice as high in the treated arm. Their logs have a standard deviation
# of s0, plus `wider` in that arm. They are correlated with the gain, y, and within clusters.
title: The advice for a cost-effectiveness ratio
replications: 4000
scenarios:
  100 rows: {n: 100, C: 100}
  10 clusters: {n: 300, C: 10}
  30 clusters: {n: 300, C: 30}
constants: {s0: 1.2, wider: 0}
grid:
  effect: [0, 1]

data:
  clusters: C
  regressors:
    arm: by_cluster(treated(C/2))
    u: sqrt(0.15)*by_cluster(normal(0, 1)) + sqrt(0.85)*normal(0, 1)
    s: s0 + wider*arm
    cost: (c0 + c1*arm)*exp(s*u - s^2/2)
  errors: 0.4*u + by_cluster(normal(0, 0.3)) + normal(0, 0.85)
  parameters: {c0: 1, c1: 1 - effect, g0: 0, g1: 1.5}

model:
  mean: g0 + g1*arm
  covariance: cluster

models:
  first: {outcome: cost, mean: c0 + c1*arm, covariance: cluster}

hypotheses:
  ratio: c1/g1 = 1/1.5
  joint: [c1 = 1, g1 = 1.5]

statistics:
  ratio: recommended(ratio, model=first+model)
  joint: recommended(joint, model=first+model)
  usual W: wald(ratio, model=first+model)
