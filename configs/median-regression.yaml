# statsmodels' median regression, with its own interval, beside two built-in estimators.
# It needs `pip install statsmodels`. Its function is in median-regression.py.
#   bftest simulate --config median-regression.yaml --code median-regression.py
title: Three estimators of a slope, with heavy and light tails
sample_sizes: 100
replications: 1000
grid:
  df: [3, 30]

data:
  regressors:
    x: normal(0, 1)
  errors: t(df)
  parameters: {a: 1, b: 2}

model:
  mean: a + b*x

models:
  huber: {estimator: huber, covariance: HC1}

estimates:
  least squares: estimate(b, reference=F)
  Huber: estimate(b, model=huber, reference=F)
  median: python(median_regression, truth=b)
