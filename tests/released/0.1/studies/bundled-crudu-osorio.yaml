title: Crudu–Osorio GMM design with an exponential mean
sample_sizes: [20, 100]
replications: 300
grid:
  b: [0.1, 0.2, 0.5, 1]
data:
  regressors: {x1: 'normal(0, 0.4)', x2: 'normal(0, 0.4)'}
  errors: normal(0, 0.4)
  parameters: {b0: 1, b1: 1/b, b2: b}
model:
  estimator: gmm
  mean: b0 + b1*x1 + exp(b2*x2)
  instruments: [1, x1, x2*exp(b2*x2)]
  weights: two-step
  covariance: HC0
hypotheses:
  ratio: b1 = 1/b2
  product:
    restriction: b1*b2 = 1
    of: ratio
    inverse_map: {b1: (b1 + 1)*b2 - 1, b2: 1/b2}
statistics: {W: wald(ratio), W*: wald(product), BF: bilinear(ratio), BF*: bilinear(product), BFc: corrected(product), LM: lm(ratio), D: distance(ratio)}
