title: "Mortgage denials, logit, a placebo in 40 of 2,380, HC1"
sample_sizes: 2380
replications: 2000
seed: 77
grid:
  effect: [0, 0.17]
data:
  file: ../data/hmda.csv
  regressors:
    d: treated(40)
  outcome: dn + (1 - dn)*d*bernoulli(effect + 1e-12)
  parameters:
    a: 0
    b: 0
    c: 0
    f: 0
model:
  estimator: logit
  index: a + b*d + c*pirat + f*afam
  covariance: HC1
hypotheses:
  linear: b = 0
