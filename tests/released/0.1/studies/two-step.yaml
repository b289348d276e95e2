sample_sizes: [40, 150]
replications: 400
data:
  regressors: {z1: 'normal(0, 1)', z2: 'normal(0, 1)', v: 'normal(0, 1)', w: 'uniform(-2, 2)', x: z1 + z2 + v}
  parameters: {a: 0.5, b: 1, c: 0.5}
  errors: 0.5*v + normal(0, 1)
model:
  estimator: gmm
  mean: a + b*x + c*w
  instruments: ['1', w, z1, z2]
hypotheses:
  h: b*c = 0.5
  joint: [b*c = 0.5, a/c = 1]
statistics: {W: wald(h), BF: bilinear(h), gradient: gradient(h), LM: lm(h), Calpha: calpha(h), D: distance(h), LM joint: lm(joint)}
alpha: [0.05, 0.5]
