sample_sizes: [40, 100]
replications: 300
alpha: [0.05, 0.5]
grid: {r: [0.2, 0.7]}
data:
  burn_in: 20
  regressors:
    x: 0.5*lag(x) + normal(0, 1)
    late: row() > n/2
  errors: 0.3*lag(errors, 2) + normal(0, 1)
  parameters: {a: 0, rho: r, b: 1, c: 0.5, d: 0}
model:
  mean: a + rho*lag(y) + b*x + c*diff(x) + d*late
  covariance: HAC
  lags: 3
hypotheses: {h: b/(1 - rho) = 1/(1 - r)}
statistics:
  W: wald(h)
  W Edgeworth: wald(h, reference=edgeworth)
  LM: lm(h)
  LM 1 lag: lm(h, lags=1)
  D: distance(h, covariance=model, reference=F)
