sample_sizes: 2000
replications: 30
data:
  regressors: {x: normal()}
  parameters: {a: 1, b: 1}
model: {mean: a + b*x, covariance: HC1}
hypotheses: {h: a*b = 1}
statistics: {W: wald(h), LM: 'lm(h, bootstrap=999)'}
