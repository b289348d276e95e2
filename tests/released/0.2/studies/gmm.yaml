sample_sizes: 160
replications: 300
alpha: [0.05, 0.5]
data:
  clusters: 40
  regressors: {z1: normal(), z2: by_cluster(normal()), v: normal(), x: z1 + z2 + v}
  errors: v/2 + by_cluster(normal())
  parameters: {a: 1, b: 1}
model: {estimator: gmm, mean: a + b*x, instruments: [1, z1, z2], first_step: 2sls}
hypotheses: {h: a*b = 1}
statistics:
  W: wald(h)
  D: distance(h, covariance=cluster)
  LM: lm(h, covariance=HAC)
