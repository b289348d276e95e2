"""The Poisson quantile function, quick enough to draw a study's outcomes by."""

from typing import Any

import numpy as np

_SMALL_MEAN = 50  # up to here, adding probabilities is many times quicker than SciPy's search
_FAR_TAIL = 1 - 1e-12  # beyond it, the rounding in that sum matters


def poisson_quantile(p: Any, mean: Any) -> Any:
    """The least count k with P(K ≤ k) ≥ p; NaN if p is no probability or the mean is negative."""
    shape = np.broadcast_shapes(np.shape(p), np.shape(mean))
    p, mean = (np.broadcast_to(np.asarray(x, dtype=float), shape).ravel() for x in (p, mean))
    valid = (p >= 0) & (p <= 1) & (mean >= 0) & (mean < np.inf)
    counts = np.where(valid, 0.0, np.nan)
    positive = valid & (p > 0) & (mean > 0)
    summed = positive & (mean <= _SMALL_MEAN) & (p < _FAR_TAIL)
    counts[summed] = _by_summing(p[summed], mean[summed])
    if (searched := positive & ~summed).any():
        from scipy import stats  # slow to import

        counts[searched] = stats.poisson.ppf(p[searched], mean[searched])
    return counts.reshape(shape)[()]


def _by_summing(p: np.ndarray, mean: np.ndarray) -> np.ndarray:
    counts, pending = np.zeros(len(p)), np.arange(len(p))
    total = term = np.exp(-mean)
    count = 0
    while len(short := np.flatnonzero(total < p)):
        count += 1
        pending, p, mean = pending[short], p[short], mean[short]
        counts[pending] = count
        term = term[short] * mean / count
        total = total[short] + term
    return counts
