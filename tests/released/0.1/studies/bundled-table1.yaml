title: Table 1 as published
k: [5, 2, -2, -5]
sample_sizes: [25, 50]
replications: 500
alpha: 0.05
generator: R
seed: 123
design_seed: 29
solver: published
starred_estimate: same
