# Three rows of Table 2 of Cameron, Gelbach and Miller (2008): 5 to 30 clusters of 30 rows.
#   bftest report results.csv --against cameron-gelbach-miller-2
title: Wald tests with few clusters
sample_sizes: [150, 300, 450, 600, 750, 900]
replications: 5000

data:
  clusters: n/30
  regressors:
    x: by_cluster(normal(0, 1)) + normal(0, 1)
  errors: by_cluster(normal(0, 1)) + normal(0, 1)
  parameters: {a: 0, b: 1}

model:
  mean: a + b*x

hypotheses:
  slope: b = 1

statistics:
  iid: wald(slope)
  cluster-robust: wald(slope, covariance=cluster)
  wild bootstrap-t: wald(slope, covariance=cluster, bootstrap=399)
