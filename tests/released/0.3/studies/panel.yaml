sample_sizes: 120
replications: 200
alpha: [0.05, 0.5]
grid: {k: [3, 6]}
data:
  clusters: 12
  panel: true
  burn_in: 10
  regressors:
    shock: by_period(0.5*lag(shock) + normal())
    u: 0.8*lag(u) + normal()
    x: normal() + cluster()/10
    d: by_cluster(treated(k))*(period() > 4)
  errors: by_cluster(normal()) + shock + u
  parameters: {b: 0, c: 1}
model: {mean: b*d + c*x, absorb: [cluster, period]}
hypotheses: {h: b = 0, joint: [b = 0, c = 1]}
statistics:
  CR0: wald(h, covariance=CR0)
  CR1: wald(h, covariance=CR1, reference=F)
  CR2: wald(h, covariance=CR2, reference=satterthwaite)
  CR3 joint: minimum_distance(joint, covariance=CR3, reference=satterthwaite)
  LM CR2: lm(h, covariance=CR2)
  two-way: wald(h, covariance=two-way)
  HAC: wald(h, lags=floor((n/12)^(1/3)))
  EWC: wald(h, covariance=EWC, reference=F)
  wild: wald(h, covariance=cluster, bootstrap=33*k)
  advised: recommended(h, covariance=cluster, alternative=greater)
estimates: {b: 'estimate(b, covariance=CR2, reference=satterthwaite)'}
