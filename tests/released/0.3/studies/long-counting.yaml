sample_sizes: 2000
replications: 3100
alpha: [0.05, 0.5]
grid: {t: [0, 0.04]}
null_at: {t: 0}
data:
  regressors: {x: normal()}
  parameters: {a: 0, b: t}
model: {mean: a + b*x}
hypotheses: {h: b = 0}
statistics: {W: 'wald(h, reference=simulated)', LM: lm(h)}
estimates: {b: estimate(b)}
