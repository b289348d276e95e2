title: "Wages in levels, a placebo in 60 of 534, `model`"
sample_sizes: 534
replications: 2000
grid:
  effect: [0, 1.8]
data:
  file: ../data/wages.csv
  regressors: {d: treated(60)}
  outcome: wage + effect*d
  parameters: {a: 0, b: effect, c: 0.75}
model:
  mean: a + b*d + c*education
hypotheses:
  linear: b = 0
