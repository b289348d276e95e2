# The Poisson part of Experiment II of Zeileis, Köll and Graham (2020). A Gaussian copula joins the
# counts of a cluster. Their CL-0 is our `cluster` but for a factor of 1.002.
#   bftest report results.csv --against zeileis-koell-graham-2 --coverage
title: Poisson regression with 100 clusters of correlated counts
sample_sizes: 500
replications: 10000
grid:
  rho: [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]

data:
  clusters: 100
  regressors:
    x: sqrt(0.25)*by_cluster(normal(0, 1)) + sqrt(0.75)*normal(0, 1)
    z: sqrt(rho)*by_cluster(normal(0, 1)) + sqrt(1 - rho)*normal(0, 1)
  outcome: qpois(pnorm(z), exp(a + b*x))
  parameters: {a: 0, b: 0.85}

model:
  estimator: poisson
  index: a + b*x

hypotheses:
  slope: b = 0.85

statistics:
  standard: wald(slope)
  basic: wald(slope, covariance=HC0)
  CL-0: wald(slope, covariance=cluster)
