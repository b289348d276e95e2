title: "Violent crime, staggered placebos in 25 of 51 states"
sample_sizes: 1173
replications: 2000
seed: 77
grid:
  effect: [0, 0.13]
data:
  file: ../data/guns.csv
  clusters: 51
  panel: true
  regressors:
    d: by_cluster(treated(25))*(period() > by_cluster(uniform(4, 20)))
    d2: by_cluster(treated(25))*(period() > by_cluster(uniform(4, 20)))
  errors: lv
  parameters:
    b: 0.15 + effect
    c: 0.15
model:
  mean: b*d + c*d2
  absorb: [cluster, period]
  covariance: cluster
hypotheses:
  linear: b = 0.15
  ratio: b/c = 0.15/0.15
  product: b*c = 0.15*0.15
