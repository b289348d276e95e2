"""The null distribution of every statistic."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from bftest.numerics.linalg import Array


def p_value(statistic: float, q: int) -> float:
    """The upper tail of χ²(q), accurate far out. It is 1 for a negative statistic."""
    return float(special.chdtrc(q, np.maximum(statistic, 0)))


def critical_values(levels: Sequence[float], q: int) -> Array:
    """The values above which a statistic rejects at these levels."""
    return special.chdtri(q, levels)
