title: "Parents' schooling as two instruments, HC1"
sample_sizes: 428
replications: 2000
grid:
  effect: [0, 0.09]
data:
  file: ../data/parents.csv
  regressors:
    v: normal(0, 2)
    x: 9 + 0.19*father + 0.16*mother + v
  errors: (0.1*v + 0.45*t(4))*exp(-0.03*(exper - 13))
  parameters: {a: 0, b: 0.06 + effect, c: 0.02}
model:
  estimator: 2sls
  mean: a + b*x + c*exper
  instruments: [1, exper, father, mother]
  covariance: HC1
hypotheses:
  linear: b = 0.06
  ratio: b/c = 3
