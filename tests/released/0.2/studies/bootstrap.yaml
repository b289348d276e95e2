sample_sizes: 30
replications: 200
alpha: [0.05, 0.5]
data:
  file: ../data.csv
  parameters: {a: 1, b: 1, c: 0.5}
model: {mean: a + b*x + c*w}
hypotheses: {h: b*c = 0.5}
statistics:
  W: wald(h, bootstrap=99)
  D: distance(h, bootstrap=99)
  BF wild: bilinear(h, covariance=HC2, bootstrap=99)
  gradient Webb: gradient(h, covariance=HC1, bootstrap=99, multipliers=webb, alternative=greater)
