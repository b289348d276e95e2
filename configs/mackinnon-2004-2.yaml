# Table 2 of MacKinnon, Lockwood and Williams (2004): how often the true indirect effect a*b lies
# to the left, and to the right, of its 95% delta interval. Each should be 0.025.
#   bftest report results.csv --against mackinnon-2004-2
title: Misses of the delta interval for an indirect effect
sample_sizes: [50, 100, 200, 500, 1000]
replications: 10000
alpha: 0.025
scenarios:
  small, small: {a0: 0.14, b0: 0.14}
  small, medium: {a0: 0.14, b0: 0.39}
  small, large: {a0: 0.14, b0: 0.59}
  medium, medium: {a0: 0.39, b0: 0.39}
  medium, large: {a0: 0.39, b0: 0.59}
  large, large: {a0: 0.59, b0: 0.59}

data:
  regressors:
    x: normal(0, 1)
    m: a*x + normal(0, 1)
  parameters: {i: 0, a: a0, j: 0, b: b0, c: 0}

model:
  mean: j + b*m + c*x

models:
  mediator: {outcome: m, mean: i + a*x}

hypotheses:
  truth: a*b = a0*b0

statistics:
  left: wald(truth, model=mediator+model, covariance=model, alternative=greater)
  right: wald(truth, model=mediator+model, covariance=model, alternative=less)
