title: "Journal subscriptions in levels, residuals with random signs, `model`"
sample_sizes: 180
replications: 2000
grid:
  effect: [0, 22]
data:
  file: ../data/journals.csv
  errors: u*(2*bernoulli(0.5) - 1)
  parameters: {a: 200, b: -90 + effect}
model:
  mean: a + b*price
hypotheses:
  linear: b = -90
  ratio: a/b = -200/90
