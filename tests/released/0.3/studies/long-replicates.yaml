sample_sizes: 2000
replications: 30
data:
  regressors: {x: normal()}
  parameters: {a: 1, b: 1}
model: {mean: a + b*x, covariance: HC1}
models:
  robust: {estimator: huber}
hypotheses: {h: a*b = 1}
statistics: {W: 'wald(h, model=robust)', LM: 'lm(h, bootstrap=999)', advised: recommended(h)}
estimates: {product: estimate(a*b)}
