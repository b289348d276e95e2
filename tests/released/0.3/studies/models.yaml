title: Several models, scenarios and estimates
sample_sizes: 50
replications: 200
alpha: [0.05, 0.5]
constants: {half: 1/2}
scenarios:
  weak: {p: 1/5}
  strong: {p: 2*half, n: 80}
data:
  regressors: {z: normal(), v: normal(), x: p*z + v}
  errors: half*v + normal()
  parameters: {a: 1, b: 2}
model: {mean: a + b*x}
models:
  iv: {estimator: 2sls, instruments: [1, z]}
  robust: {estimator: huber, tuning: 2}
hypotheses: {h: b/a = 2}
statistics:
  W: wald(h)
  MD iv: minimum_distance(h, model=iv)
  LM robust: lm(h, model=robust, covariance=HC1)
  advised: recommended(h, model=iv, covariance=HC1)
estimates:
  ols: estimate(b, reference=F)
  iv: estimate(b, model=iv, covariance=HC3, reference=satterthwaite)
  ratio: estimate(b/a, model=robust, covariance=HAC, lags=2, truth=2 + half)
