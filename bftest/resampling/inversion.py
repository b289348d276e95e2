"""Draws that are quantiles of fixed uniforms, so that they move only as their parameters do.

NumPy's own methods use more or fewer random numbers as the parameters change. After the smallest
change, all later draws would be different ones.
"""

from typing import Any

import numpy as np
from scipy import stats

from bftest.numerics import TINY, Array, Shape

_FEW = 200  # values in a range that is quicker to walk through than to search


class InversionGenerator(np.random.Generator):
    """A generator for (resamples, n) draws, with parameters that the resamples share."""

    def gamma(self, shape: Any, scale: Any = 1.0, size: Any = None) -> Any:
        return stats.gamma.ppf(self.random(size), shape, scale=scale)

    def poisson(self, lam: Any = 1.0, size: Any = None) -> Any:
        return self._counts(stats.poisson, size, lam)

    def binomial(self, n: Any, p: Any, size: Any = None) -> Any:
        return self._counts(stats.binom, size, n, p)

    def negative_binomial(self, n: Any, p: Any, size: Any = None) -> Any:
        return self._counts(stats.nbinom, size, n, p)

    def _counts(self, distribution: Any, size: Shape, *parameters: Any) -> Array:
        uniforms = np.maximum(self.random(size), TINY)
        low = distribution.ppf(uniforms.min(axis=0), *parameters)
        high = distribution.ppf(uniforms.max(axis=0), *parameters)
        steps = (high - low).max()
        if not steps <= _FEW:
            return distribution.ppf(uniforms, *parameters)
        counts = np.zeros(size, dtype=np.int16)
        for step in range(int(steps)):
            counts += uniforms > distribution.cdf(low + step, *parameters)
        return low + counts
