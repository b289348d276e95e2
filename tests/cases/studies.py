"""Small study files."""

from tests.helpers import SMALL

OWN = """sample_sizes: 30
replications: 50
data:
  regressors:
    x: normal(0, 1)
  parameters: {a: 1, b: 2}
model:
  mean: a + b*x
hypotheses:
  h: a*b = 2
"""


def small(old, new):
    return SMALL.replace(old, new)
