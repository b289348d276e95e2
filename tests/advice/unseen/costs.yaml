title: "Gamma regression of lognormal costs, arms of 80 and 160, `model`"
sample_sizes: 240
replications: 2000
grid:
  effect: [0, 0.45]
data:
  regressors: {d: row() <= 80, w: 'normal(0, 1)'}
  outcome: exp(a + b*d + c*w)*lognormal(-0.5, 1)
  parameters: {a: 1, b: effect, c: 0.3}
model:
  estimator: gamma
  index: a + b*d + c*w
hypotheses:
  linear: b = 0
