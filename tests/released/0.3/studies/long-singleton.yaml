sample_sizes: 2000
replications: 3100
data:
  cluster_sizes: [199, 200, 200, 200, 200, 200, 200, 200, 200, 201]
  panel: true
  regressors: {x: normal()}
  parameters: {b: 0}
model: {mean: b*x, absorb: [cluster, period]}
hypotheses: {h: b = 0}
statistics: {W: wald(h), EWC: 'wald(h, covariance=EWC)'}
estimates: {b: 'estimate(b, covariance=HC1)'}
