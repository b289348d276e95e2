title: "15 units of 120 with a persistent common factor, EWC"
sample_sizes: 1800
replications: 2000
grid:
  effect: [0, 0.25]
data:
  clusters: 15
  panel: true
  burn_in: 20
  regressors:
    f: by_period(0.5*lag(f) + normal(0, 1))
    g: by_period(0.5*lag(g) + normal(0, 1))
    x: f + normal(0, 1)
  errors: by_cluster(uniform(0.5, 1.5))*g + normal(0, 1)
  parameters: {b: effect}
model:
  mean: b*x
  absorb: cluster
  covariance: EWC
hypotheses:
  linear: b = 0
