# Table 9.2 of B. Hansen, Econometrics, after Lafontaine and White (1986): the Wald test of beta^s = 1.
# The book's text describes an estimated variance, but its figures are those of a known one.
# Remove `variance` to see the difference, which is at n = 20.
#   bftest report results.csv --against hansen-9.2
title: Size of the Wald test of a power of the mean
sample_sizes: [20, 100, 500]
replications: 50000
grid:
  sigma: [1, 3]
  s: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]

data:
  errors: normal(0, sigma)
  parameters: {beta: 1}

model:
  mean: beta
  variance: sigma^2

hypotheses:
  power: beta^s = 1

statistics:
  W: wald(power)
