sample_sizes: [30, 60]
replications: 200
grid: {t: [1/3, 1]}
data:
  regressors:
    u: uniform(0.01, 0.99)
    x: asinh(qnorm(u)) + log1p(qpois(u, 2)) + log2(1 + expm1(u))
    w: ifelse(u > 0.5, floor(3*u), ceiling(2*u)) + sign(normal())*pmin(u, 0.4) + pmax(normal(), 0)
    d: treated(10)
  parameters: {a: -1, b: t, c: 0.2, e: 0}
model: {estimator: poisson, index: a + b*x + c*w + e*d}
estimates:
  rate ratio: estimate(exp(b))
  c: estimate(c, covariance=HC1)
