sample_sizes: 30
replications: 500
alpha: [0.05, 0.5]
scenarios:
  none: {t: 0}
  some: {t: 0.4}
null_at: {scenario: none}
data:
  regressors: {x: normal()}
  parameters: {a: 0, b: t}
model: {mean: a + b*x}
hypotheses: {h: b = 0}
statistics: {W: 'wald(h, reference=simulated)', LM: lm(h)}
estimates: {b: estimate(b)}
