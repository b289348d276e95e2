# Table 8.1.1 of Angrist and Pischke, Mostly Harmless Econometrics. Three of 30 rows are treated,
# and the others' errors have standard deviation sigma. A "t" compares with t(28).
#   bftest report results.csv --against angrist-pischke-8.1.1 --rows statistic
title: Robust standard errors with three treated rows
sample_sizes: 30
replications: 200000
grid:
  sigma: [0.5, 0.85, 1]

data:
  regressors:
    d: row() <= 3
  errors: normal(0, d + sigma*(1 - d))
  parameters: {a: 0, b: 0}

model:
  mean: a + b*d

hypotheses:
  slope: b = 0

statistics:
  model: wald(slope, covariance=model)
  model t: wald(slope, covariance=model, reference=F)
  HC0: wald(slope, covariance=HC0)
  HC0 t: wald(slope, covariance=HC0, reference=F)
  HC1: wald(slope, covariance=HC1)
  HC1 t: wald(slope, covariance=HC1, reference=F)
  HC2: wald(slope, covariance=HC2)
  HC2 t: wald(slope, covariance=HC2, reference=F)
  HC3: wald(slope, covariance=HC3)
  HC3 t: wald(slope, covariance=HC3, reference=F)
