title: "Murder rates in levels, staggered placebos in 6 of 51 states"
sample_sizes: 1173
replications: 2000
seed: 77
grid:
  effect: [0, 2]
data:
  file: ../data/guns.csv
  clusters: 51
  panel: true
  regressors:
    d: by_cluster(treated(6))*(period() > by_cluster(uniform(4, 20)))
    d2: by_cluster(treated(25))*(period() > by_cluster(uniform(4, 20)))
  errors: mur
  parameters:
    b: 2 + effect
    c: 2
model:
  mean: b*d + c*d2
  absorb: [cluster, period]
  covariance: cluster
hypotheses:
  linear: b = 2
  ratio: b/c = 2/2
  product: b*c = 2*2
