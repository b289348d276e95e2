sample_sizes: 2000
replications: 3100
grid: {s0: [1, 0.5]}
data:
  outcome: s0*normal()
  parameters: {m: 0, s: s0}
model: {estimator: likelihood, log_density: -log(s) - (y - m)^2/(2*s^2)}
hypotheses: {h: s = 1}
statistics: {gradient: gradient(h), D: distance(h)}
estimates: {s: estimate(s)}
