sample_sizes: 80
replications: 100
alpha: [0.05, 0.5]
data:
  regressors: {x: 'uniform(-1, 1)', w: 'negbin(1, 4)/3'}
  parameters: {a: -0.2, b: 0.8, c: 0.4}
model: {estimator: negbin, index: a + b*x + c*w}
hypotheses: {h: b = 2*c}
statistics:
  W: wald(h)
  LM: lm(h, covariance=HC0)
  D: distance(h, bootstrap=19)
