sample_sizes: 2000
replications: 3100
scenarios:
  mild: {r: 1/5}
  strong: {r: 0.8}
data:
  regressors: {x: normal(), w: r*x + normal()}
  parameters: {a: 1, b: 2, c: 0.5}
model: {mean: a + b*x + c*w}
models:
  short: {mean: a + b*x}
hypotheses: {h: b/c = 4}
statistics: {W: wald(h), MD: minimum_distance(h)}
estimates: {long: estimate(b), short: 'estimate(b, model=short)', ratio: estimate(b/c)}
