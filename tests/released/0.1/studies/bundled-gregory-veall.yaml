title: Gregory–Veall design, b1 = 1/b2 against b1·b2 = 1
sample_sizes: [20, 100]
replications: 1000
grid:
  b: [0.1, 0.2, 0.5, 1]
data:
  regressors: {x1: 'normal(0, 1)', x2: 'normal(0, 1)'}
  errors: normal(0, 1)
  parameters: {b0: 1, b1: 1/b, b2: b}
model: {mean: b0 + b1*x1 + b2*x2}
hypotheses:
  ratio: b1 = 1/b2
  product:
    restriction: b1*b2 = 1
    of: ratio
    inverse_map: {b1: (b1 + 1)*b2 - 1, b2: 1/b2}
statistics: {W: wald(ratio), W*: wald(product), BF: bilinear(ratio), BF*: bilinear(product), BFc: corrected(product), LM: lm(ratio), D: distance(ratio)}
