# Table 1 of Gárate, Osorio and Crudu, "An invariant modification of the bilinear form test".
# For even k the published solver often ends at the wrong root, beta = -1, which distorts BF* and
# BFc. table1-corrected.yaml uses the same samples with the exact restricted estimate.
# The data, model, hypotheses and statistics are those of goh-king.yaml.
title: Table 1 as published
k: [5, 2, -2, -5]
sample_sizes: [25, 50, 100, 500]
replications: 10000
alpha: 0.05

generator: R
seed: 123               # replication i reseeds with 123 + i
design_seed: 29         # the regressors
solver: published       # for beta^k = 1, started at the true values (1, 1)
starred_estimate: same  # BFc takes the solver's point as the starred estimate too
