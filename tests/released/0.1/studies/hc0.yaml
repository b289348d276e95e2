sample_sizes: [30]
replications: 400
data:
  regressors: {x: 'normal(0, 0.8)', w: '0.3*x + uniform(-1.5, 1.5)'}
  parameters: {a: 0.5, b: 1, c: 0.5}
  errors: exp(x/2 + w/2)*normal(0, 1)
model: {mean: a + b*x + c*w, covariance: HC0}
hypotheses: {h: b/c = 2}
statistics: {W: wald(h), BF: bilinear(h), gradient: gradient(h), LM: lm(h), Calpha: calpha(h)}
alpha: [0.05, 0.5]
