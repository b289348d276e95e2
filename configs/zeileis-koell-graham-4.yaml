# Experiment IV of Zeileis, Köll and Graham (2020). Clusters have 5 rows, and both x and the errors
# have a correlation of 0.25 within them. They give the coverage, which is 1 less each rate.
#   bftest report results.csv --against zeileis-koell-graham-4 --coverage
title: Cluster-robust covariances with 10 to 250 clusters
sample_sizes: [50, 250, 500, 750, 1000, 1250]
replications: 10000
constants:
  rho: 0.25

data:
  clusters: n/5
  regressors:
    x: sqrt(rho)*by_cluster(normal(0, 1)) + sqrt(1 - rho)*normal(0, 1)
  errors: sqrt(rho)*by_cluster(normal(0, 1)) + sqrt(1 - rho)*normal(0, 1)
  parameters: {a: 0, b: 0.85}

model:
  mean: a + b*x

hypotheses:
  slope: b = 0.85

statistics:
  CL-1: wald(slope, covariance=cluster)
  CL-2: wald(slope, covariance=CR2)
  CL-3: wald(slope, covariance=CR3)
