"""A table of counts, and its rows repeated."""

import numpy as np
import pandas as pd

from tests.helpers import FAULTS

TABLE = pd.read_csv(FAULTS / "freq.csv").assign(g=np.arange(13) % 6)
ROWS = TABLE.loc[TABLE.index.repeat(TABLE.n)]
ROBUST_ERROR = 0.0700597  # of trt in statsmodels' Poisson fit to the 600 rows, with HC0
