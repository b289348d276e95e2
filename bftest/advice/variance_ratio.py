"""Comparing two estimates of the variance of the coefficients that a question names."""

from typing import NamedTuple

import numpy as np
from scipy import special

from bftest.advice import limits
from bftest.advice.situation import Situation
from bftest.covariances import Covariance
from bftest.numerics import Array, Cholesky, Mask, congruence, eigen

_AS_IF_INFINITE = 1e7  # degrees of freedom


def variance_under(s: Situation, covariance: Covariance) -> Array:
    """That of the k named coefficients, (R, k, k)."""
    return congruence(s.axes.mT, s.fits.under(covariance).unrestricted.vcov)


class VarianceRatio(NamedTuple):
    """One variance over another, for the nulls of q restrictions that make it largest and least.

    If both are right, the ratio for one restriction is about χ²(df)/df. `reach` is how much
    further chance alone takes its root, in the worst of the named coefficients' directions.
    """

    largest: Array
    least: Array
    df: Array  # of all q restrictions together
    reach: Array

    @classmethod
    def of(cls, wider: Array, narrower: Array, q: int, df: Array | float) -> "VarianceRatio":
        """For matrices (R, k, k). The ratio of a joint null is the mean over its directions."""
        factor, each_df = Cholesky(narrower), np.clip(np.atleast_1d(df), 1, _AS_IF_INFINITE)
        ratios = np.sort(eigen(factor.whiten(factor.whiten(wider).mT))[0], axis=1)
        reach = (np.sqrt(ratios.shape[1]) - np.sqrt(q)) / np.sqrt(each_df)  # as in a Wishart matrix
        return cls(ratios[:, -q:].mean(axis=1), ratios[:, :q].mean(axis=1), q * each_df, reach)

    def is_large(self, level: float) -> Mask:
        """Where it is large enough to matter, and larger than chance explains at that level."""
        by_chance = (np.sqrt(special.chdtri(self.df, level) / self.df) + self.reach) ** 2
        return self.largest > np.maximum(limits.RATIO, by_chance)

    def is_small(self, level: float) -> Mask:
        """The same for its inverse."""
        root = np.sqrt(special.chdtri(self.df, 1 - level) / self.df) - self.reach
        return self.least < np.minimum(1 / limits.RATIO, np.maximum(root, 0) ** 2)
