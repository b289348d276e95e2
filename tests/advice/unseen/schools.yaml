title: "Californian schools, residuals with random signs, HC1"
sample_sizes: 420
replications: 2000
grid:
  effect: [0, 0.8]
data:
  file: ../data/schools.csv
  errors: u*(2*bernoulli(0.5) - 1)
  parameters: {a: 640, b: -0.1 + effect, c: 1.5, f: -0.5}
model:
  mean: a + b*str + c*income + f*english
  covariance: HC1
hypotheses:
  linear: b = -0.1
  ratio: c/f = -3
  joint: [b = -0.1, c = 1.5]
