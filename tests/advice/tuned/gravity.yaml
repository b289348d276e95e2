title: "Poisson gravity, 25 × 25 with both effects, HC1"
sample_sizes: 625
replications: 2000
seed: 77
grid:
  effect: [0, 0.5]
data:
  clusters: 25
  panel: true
  regressors:
    o: by_cluster(normal(0, 1.2))
    m: by_period(normal(0, 1.2))
    ld: normal(0, 0.7)
    rta: bernoulli(logistic(-1.5 - ld))
  outcome: exp(o + m - ld + (0.4 + effect)*rta)*lognormal(-0.32, 0.8)
  parameters:
    b: 0.4 + effect
    c: -1
model:
  estimator: poisson
  index: b*rta + c*ld
  absorb: [cluster, period]
  covariance: HC1
hypotheses:
  linear: b = 0.4
  ratio: b/c = 0.4/(-1)
  product: b*c = 0.4*(-1)
