title: "Exponential decay with errors of 15%, n = 30, `model`"
sample_sizes: 30
replications: 2000
grid:
  effect: [0, 0.07]
data:
  regressors: {time: row()/5}
  outcome: a*exp(-b*time)*(1 + normal(0, 0.15))
  parameters: {a: 10, b: 0.5 + effect}
model:
  mean: a*exp(-b*time)
hypotheses:
  rate: b = 0.5
  area: a/b = 20
