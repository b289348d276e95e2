title: "Gamma costs (CV 1.4) for a bounded gain, arms of 60 and 120, a baseline"
sample_sizes: 180
replications: 5000
grid: {effect: [0, 1]}
data:
  regressors:
    arm: treated(60)
    base: beta(4, 2)
    cost: (c0 + c1*arm + c2*base)*gamma(0.5, 0.5)
  errors: beta(5, 2) - 5/7 - 0.00001*(cost - c0 - c1*arm - c2*base)
  parameters: {c0: 3000, c1: 1500 + 3000*effect, c2: -1000, g0: 0.3, g1: 0.1, g2: 0.5}
model: {mean: g0 + g1*arm + g2*base}
models:
  first: {outcome: cost, mean: c0 + c1*arm + c2*base}
hypotheses:
  ratio: c1/g1 = 15000
