sample_sizes: [4000]
replications: 1100
data:
  regressors: {x: 'normal(0, 0.8)', w: '0.3*x + uniform(-1.5, 1.5)'}
  parameters: {a: 0.5, b: 1, c: 0.5}
  errors: uniform(-1, 1)
model: {mean: a + b*x + exp(c*w)}
hypotheses: {h: b*c = 0.5}
statistics: {W: wald(h), BF: bilinear(h), gradient: gradient(h), LM: lm(h), Calpha: calpha(h), D: distance(h)}
