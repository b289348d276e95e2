# The other rows of fritz-mackinnon-3.yaml's table. Their tests are in fritz-mackinnon-3b.py.
#   bftest simulate --config fritz-mackinnon-3b.yaml --code fritz-mackinnon-3b.py
#   bftest report results.csv --target 0.8 --against fritz-mackinnon-3b
title: The sample size at which a bootstrap detects an indirect effect
sample_sizes: [28, 45, 64, 90, 125, 180, 300, 420, 600]
replications: 2000
grid:
  a0: [0.14, 0.26, 0.39, 0.59]
  b0: [0.14, 0.26, 0.39, 0.59]

model: none
data:
  regressors:
    x: normal(0, 1)
    m: a0*x + normal(0, 1)
  outcome: b0*m + normal(0, 1)

statistics:
  PRODCLIN: python(product_of_normals)
  percentile bootstrap: python(bootstrap, resamples=1000, result=percentile)
  BC bootstrap: python(bootstrap, resamples=1000, result=corrected)
