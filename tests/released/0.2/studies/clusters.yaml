title: Clusters, with F, one side and the wild bootstrap
sample_sizes: [48, 120]
replications: 300
alpha: [0.05, 0.5]
data:
  clusters: n/6
  regressors:
    x: by_cluster(normal(0, 1)) + exponential(2)
    w: by_cluster(bernoulli(0.5)) + gamma(2, 3) + beta(2, 2) + weibull(2, 1)
  errors: by_cluster(normal(0, 1)) + normal(0, 1)
  parameters: {a: 0, b: 1, c: 0.5}
model: {mean: a + b*x + c*w, covariance: cluster}
hypotheses:
  ratio: b/c = 2
  product: {restriction: b = 2*c, of: ratio}
statistics:
  W: wald(ratio)
  W F: wald(ratio, reference=F)
  W iid: wald(ratio, covariance=model)
  W less: wald(ratio, alternative=less)
  LM greater: lm(ratio, alternative=greater, reference=F)
  W wild: wald(product, bootstrap=99)
  LM Webb: lm(ratio, bootstrap=99, multipliers=webb)
  LM wild less: lm(ratio, bootstrap=99, alternative=less)
