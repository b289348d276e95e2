title: "Revenue when 5% buy, 500 of 5,000 treated, HC1"
sample_sizes: 5000
replications: 2000
seed: 77
grid:
  effect: [0, 1]
data:
  regressors:
    d: row() <= 500
  outcome: bernoulli(0.05*(1 + effect*d))*lognormal(0, 1.2)
  parameters:
    a: 0.1
    b: 0
model:
  mean: a + b*d
  covariance: HC1
hypotheses:
  lift: (a + b)/a = 1
