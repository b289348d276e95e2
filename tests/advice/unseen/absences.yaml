title: "Days absent, Poisson, a placebo in 40 of 146, `model`"
sample_sizes: 146
replications: 2000
grid:
  effect: [0, 0.6]
data:
  file: ../data/absences.csv
  regressors: {d: treated(40)}
  outcome: days + poisson(days*effect*d + 1e-12)
  parameters: {a: 2.5, b: log(1 + effect), c: 0.5}
model:
  estimator: poisson
  index: a + b*d + c*aboriginal
hypotheses:
  linear: b = 0
