title: "No indirect effect, t(4) errors that grow with the mediator, n = 100"
sample_sizes: 100
replications: 5000
grid: {effect: [0, 1]}
data:
  regressors:
    x: normal(0, 1)
    m: a*x + t(4)
  errors: sqrt(0.5 + m^2/4)*t(4)
  parameters: {i: 0, a: 0.7, j: 0, b: 0.5*effect, c: 0.3}
model: {mean: j + b*m + c*x}
models:
  first: {outcome: m, mean: i + a*x}
hypotheses:
  product: a*b = 0
