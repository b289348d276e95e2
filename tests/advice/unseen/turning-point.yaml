title: "A parabola's top, errors that grow with x, n = 150, `model`"
sample_sizes: 150
replications: 2000
grid:
  effect: [0, 0.35]
data:
  regressors: {x: 'gamma(3, 1)'}
  errors: (0.5 + 0.4*x)*normal(0, 1)
  parameters: {a: 0, b: 2 + effect, c: -0.25}
model:
  mean: a + b*x + c*x^2
hypotheses:
  top: -b/(2*c) = 4
  linear: c = -0.25
