# Table 2 of Stock (1994), Handbook of Econometrics IV, chapter 46: the augmented Dickey-Fuller
# test of a unit root, with a trend and four lags. Its function is in stock-1994.py.
#   bftest simulate --config stock-1994.yaml --code stock-1994.py
#   bftest report results.csv --against stock-1994
title: Size and power of the augmented Dickey–Fuller test
sample_sizes: 100
replications: 5000
grid:
  al: [1, 0.95, 0.9, 0.8, 0.7]
  th: [-0.8, -0.5, 0, 0.5, 0.8]
null_at: {al: 1}

model: none
data:
  regressors:
    e: normal(0, 1)
    u: al*lag(u) + e - th*lag(e)

statistics:
  ADF: python(dickey_fuller, lags=4)
  adjusted ADF: python(dickey_fuller, lags=4, reference=simulated, alternative=less)
