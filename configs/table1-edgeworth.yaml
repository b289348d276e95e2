# The samples of table1-corrected.yaml, with and without the Edgeworth correction (E).
# The data, model and hypotheses are those of goh-king.yaml.
title: Table 1's design with the Edgeworth correction
k: [5, 2, -2, -5]
sample_sizes: [25, 50, 100, 500]
replications: 10000

generator: R
seed: 123
design_seed: 29

statistics:
  W*: wald(power)
  W* E: wald(power, reference=edgeworth)
  BF*: bilinear(power, G=unrestricted)
  BF* E: bilinear(power, G=unrestricted, reference=edgeworth)
  LM: lm(linear)
