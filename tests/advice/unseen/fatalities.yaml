title: "Traffic deaths, placebos in 20 of 48 states, a panel under `model`"
sample_sizes: 336
replications: 2000
grid:
  effect: [0, 0.17]
data:
  file: ../data/fatalities.csv
  clusters: 48
  panel: true
  regressors:
    d: by_cluster(treated(20))*(period() > by_cluster(uniform(2, 6)))
  errors: rate
  parameters: {b: effect}
model:
  mean: b*d
  absorb: [cluster, period]
hypotheses:
  linear: b = 0
