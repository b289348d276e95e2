# The samples of table1.yaml, with the exact restricted estimate at beta = 1.
# The data, model, hypotheses and statistics are those of goh-king.yaml.
title: Table 1 with the exact restricted estimate
k: [5, 2, -2, -5]
sample_sizes: [25, 50, 100, 500]
replications: 10000
alpha: 0.05

generator: R
seed: 123        # replication i reseeds with 123 + i
design_seed: 29  # the regressors
solver: exact
