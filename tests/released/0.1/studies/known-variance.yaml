sample_sizes: [40, 150]
replications: 400
data:
  regressors: {x: 'normal(0, 0.8)', w: '0.3*x + uniform(-1.5, 1.5)'}
  parameters: {a: 0.5, b: 1, c: 0.5}
  errors: normal(0, 2)
model: {mean: a + b*x + c*w, variance: 4}
hypotheses:
  h: b*c = 0.5
  joint: [b*c = 0.5, a/c = 1]
statistics: {W: wald(h), BF: bilinear(h), gradient: gradient(h), LM: lm(h), Calpha: calpha(h), D: distance(h), LM joint: lm(joint)}
alpha: [0.05, 0.5]
