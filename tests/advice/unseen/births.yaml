title: "Low birth weight, logit, a placebo in 60 of 189, `model`"
sample_sizes: 189
replications: 2000
grid:
  effect: [0, 0.28]
data:
  file: ../data/births.csv
  regressors: {d: treated(60)}
  outcome: low + (1 - low)*d*bernoulli(effect + 1e-12)
  parameters: {a: 1, b: effect, c: -0.01}
model:
  estimator: logit
  index: a + b*d + c*lwt
hypotheses:
  linear: b = 0
