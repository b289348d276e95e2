title: Logit with two joint restrictions, at several levels
sample_sizes: [100]
replications: 1000
alpha: [0.01, 0.025, 0.05, 0.1, 0.15, 0.2]
data:
  regressors: {x1: 'normal(0, 1)', x2: '0.3*x1 + sqrt(1 - 0.3^2)*normal(0, 1)', x3: 'uniform(-1, 1)'}
  parameters: {b0: 0, b1: 1, b2: 0.5, b3: 0.5}
model: {estimator: logit, index: b0 + b1*x1 + b2*x2 + b3*x3}
hypotheses:
  ratio: [b1/b2 = 2, b3/b1 = b2]
  product:
    restriction: [b1 = 2*b2, b3 = b1*b2]
    of: ratio
statistics: {W: wald(ratio), W*: wald(product), BF: bilinear(ratio), gradient: gradient(ratio), LM: lm(ratio), D: distance(ratio)}
