title: "Arms of 12, 12 and 48 with sds of 2, 1 and 1, `model`"
sample_sizes: 72
replications: 2000
grid:
  effect: [0, 1.7]
data:
  regressors: {d1: row() <= 12, d2: row() > 60}
  errors: (1 + d1)*normal(0, 1)
  parameters: {a: 0, b: 0.5 + effect, c: 0.5}
model:
  mean: a + b*d1 + c*d2
hypotheses:
  linear: b = 0.5
  contrast: b = c
  joint: [b = 0.5, c = 0.5]
