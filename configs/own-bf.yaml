# The paper's BF statistic, written from its equation in own-bf.py, beside the built-in one.
# With no `model`, the design is that of goh-king.yaml.
#   bftest simulate --config own-bf.yaml --code own-bf.py
title: BF of beta^k = 1, built in and as a function
k: [5, 2, -2, -5]
sample_sizes: [25, 100]
replications: 2000
null_at: {beta: 1}

statistics:
  BF: bilinear(power)
  own BF: python(bilinear_form, k=k)
