title: "Ten firms' investment in levels, a persistent placebo, clusters"
sample_sizes: 200
replications: 2000
grid:
  effect: [0, 12]
data:
  file: ../data/investment.csv
  clusters: 10
  panel: true
  regressors:
    x: 0.7*lag(x) + normal(0, 1)
  outcome: inv + effect*x
  parameters: {b: effect, c: 0.2}
model:
  mean: b*x + c*value
  absorb: cluster
  covariance: cluster
hypotheses:
  linear: b = 0
