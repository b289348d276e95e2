title: "Violent crime, five leads of placebos in 10 of 51 states"
sample_sizes: 1173
replications: 2000
seed: 77
grid:
  effect: [0, 0.06]
data:
  file: ../data/guns.csv
  clusters: 51
  panel: true
  regressors:
    t: by_cluster(treated(10))
    s: by_cluster(floor(uniform(8, 18)))
    l2: t*(period() == s - 2)
    l3: t*(period() == s - 3)
    l4: t*(period() == s - 4)
    l5: t*(period() == s - 5)
    l6: t*(period() <= s - 6)
    d: t*(period() >= s)
  errors: lv
  parameters:
    b2: effect*1
    b3: effect*2
    b4: effect*3
    b5: effect*4
    b6: effect*5
    c: 0.1
model:
  mean: c*d + b2*l2 + b3*l3 + b4*l4 + b5*l5 + b6*l6
  absorb: [cluster, period]
  covariance: cluster
hypotheses:
  joint: [b2 = 0, b3 = 0, b4 = 0, b5 = 0, b6 = 0]
