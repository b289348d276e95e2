"""How persistent the scores of a time series are, taking them to be AR(1).

`margin` is a number of standard errors that is added to each autocorrelation.
"""

import numpy as np

from bftest.covariances.hac import EqualWeightedCosine
from bftest.numerics import Array, Cholesky, TimeIndex, lag_pairs, largest_eigenvalue


def autocorrelation(
    series: Array, time_index: TimeIndex | None, margin: float = 0, lag: int = 1
) -> Array:
    """The largest at that lag of any combination of the series (R, q, n), uncentred."""
    n = series.shape[2]
    later, earlier = (series[:, :, rows] for rows in lag_pairs(n, lag, time_index))
    cross, squares = later @ earlier.mT, Cholesky(later @ later.mT + earlier @ earlier.mT)
    found = largest_eigenvalue(squares.whiten(squares.whiten(cross + cross.mT).mT))
    found = np.clip(found + (1 + 3 * found) / n, -1, 1)  # Kendall's correction of its bias
    return np.minimum(found + margin * np.sqrt((1 - found**2) / n), 1)


def of_a_regression(
    cosine: EqualWeightedCosine, regressors: Array, residuals: Array, margin: float = 0
) -> Array:
    """That of the scores, (R,), as that of the regressors times that of the residuals (R, 1, n).

    Each of those is estimated better than their product. But in a panel, the shocks that the units
    share can be more persistent than any one unit, and show only in the sums by period.
    """
    index = cosine.time_index
    found = autocorrelation(regressors, index, margin) * autocorrelation(residuals, index, margin)
    if index and index.is_panel:
        summed = cosine.by_period(regressors * residuals)
        found = np.fmax(found, autocorrelation(summed, None, margin))
    return np.fmax(found, 0)


def spectrum_over_cosines(cosine: EqualWeightedCosine, n: int, rho: Array) -> Array:
    """The spectrum at each cosine's frequency, as a share of that at 0: (R,) -> (R, ν)."""
    frequencies = np.pi * np.arange(1, cosine.cosines(n) + 1) / cosine.periods(n)
    at_zero = (1 - rho[:, None]) ** 2
    return at_zero / (at_zero + rho[:, None] * frequencies**2)


def share_within_lags(rho: Array, lags: int) -> Array:
    """The share of the long-run variance that Newey and West's weights keep, (R,)."""
    each = np.arange(1, lags + 1)
    kept = 1 + 2 * (rho[:, None] ** each) @ (1 - each / (lags + 1))
    return kept * (1 - rho) / (1 + rho)
