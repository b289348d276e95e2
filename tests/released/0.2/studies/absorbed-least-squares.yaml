sample_sizes: 120
replications: 300
alpha: [0.05, 0.5]
data:
  clusters: 30
  regressors: {u: by_cluster(normal()), z: normal(), x: (u + 2*z + normal())/3, w: normal()}
  outcome: u + b*x + c*w + normal(0, 1)
  parameters: {b: 0.6, c: 0.3}
model: {estimator: least-squares, mean: b*x + c*w, absorb: cluster}
hypotheses: {h: b/c = 2}
statistics:
  W: wald(h)
  D: distance(h)
  LM HC1: lm(h, covariance=HC1)
  LM HC3: lm(h, covariance=HC3)
  LM cluster: lm(h, covariance=cluster)
