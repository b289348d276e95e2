sample_sizes: [200]
replications: 300
data:
  regressors: {x: 'normal(0, 0.8)', w: '0.3*x + uniform(-1.5, 1.5)'}
  parameters: {a: 0.5, b: 1, c: 0.5}
model: {estimator: logit, index: a + b*(x + c*w), covariance: HC2}
hypotheses: {h: b*c = 0.5}
statistics: {W: wald(h), BF: bilinear(h), gradient: gradient(h), LM: lm(h), Calpha: calpha(h)}
alpha: [0.05, 0.5]
