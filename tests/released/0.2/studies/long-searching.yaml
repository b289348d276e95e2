sample_sizes: 2000
replications: 3100
alpha: [0.05, 0.5]
grid: {t: [0.5, 0.53]}
null_at: {t: 0.5}
data:
  regressors: {x: normal(), w: 0.5*x + normal()}
  parameters: {a: 0, b: 2, c: t}
model: {mean: a + b*x + c*w}
hypotheses: {h: b = 1/c}
statistics:
  W: wald(h, reference=simulated)
  LM: lm(h, reference=simulated, covariance=HC1, alternative=greater)
  D: distance(h)
