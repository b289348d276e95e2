title: "32 cars' weight and power, normal errors, `model`"
sample_sizes: 32
replications: 2000
grid:
  effect: [0, 1.8]
data:
  file: ../data/cars.csv
  errors: normal(0, 2.6)
  parameters: {a: 37, b: -4 + effect, c: -0.03}
model:
  mean: a + b*wt + c*hp
hypotheses:
  linear: b = -4
  ratio: b/c = 400/3
  joint: [b = -4, c = -0.03]
