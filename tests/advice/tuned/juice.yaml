title: "Freezing days, whose errors grow in a freeze, HAC"
sample_sizes: 612
replications: 2000
seed: 77
grid:
  effect: [0, 0.35]
data:
  file: ../data/juice.csv
  regressors:
    f1: lag(fdd)
    u: 0.1*lag(u) + normal(0, 1)
  errors: u*sqrt(20 + 0.3*fdd^2)
  parameters:
    a: 0
    b: 0.47 + effect
    c: 0.15
model:
  mean: a + b*fdd + c*f1
  covariance: HAC
hypotheses:
  linear: b = 0.47
  ratio: b/c = 0.47/0.15
  product: b*c = 0.47*0.15
