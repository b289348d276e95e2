# A static regression with AR(1) errors is a dynamic regression whose coefficients have a common
# factor. The Wald test of that depends on whether it is written as a product or as a ratio.
title: The common-factor test in two wordings
sample_sizes: [25, 50, 100, 400]
replications: 10000
grid:
  r: [0.2, 0.8]      # the errors' autocorrelation

data:
  burn_in: 50
  regressors:
    x: 0.5*lag(x) + normal(0, 1)
  parameters: {a: 0, rho: r, b0: 1, b1: -r}

model:
  mean: a + rho*lag(y) + b0*x + b1*lag(x)

hypotheses:
  product: rho*b0 + b1 = 0
  ratio:
    restriction: b0 + b1/rho = 0
    of: product

statistics:
  W product: wald(product)
  W ratio: wald(ratio)
  LM: lm(product)
  D: distance(product)
  LM HAC: lm(product, covariance=HAC)
