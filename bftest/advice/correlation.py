"""How far correlation between rows would change a variance that takes them to be independent.

The factor is the regressors' correlation times the residuals', as in Moulton (1986). Each of those
is estimated far better than the variance of the scores is, which gives the checks their power.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from bftest.advice import limits
from bftest.covariances.persistence import autocorrelation
from bftest.numerics import Array, Cholesky, Groups, Mask, TimeIndex, lag_pairs, largest_eigenvalue
from bftest.numerics.groups import partners

_ABOUT_ZERO = 0.25  # squared totals, as a share of those of independent rows. Weights leave some.


class Inflation(NamedTuple):
    """The factor (R,), and the residuals' correlation with its p-value."""

    factor: Array
    correlation: Array
    p_value: Array

    @property
    def matters(self) -> Mask:
        """Where the variance is clearly too small, or very clearly too large.

        The factor is too rough a guide where the correlation is high.
        """
        large = (self.factor > limits.RATIO) | (self.correlation > limits.HIGH_CORRELATION)
        raises = large & (self.p_value < limits.EVIDENCE)
        lowers = (self.factor < 1 / limits.RATIO) & (self.p_value < limits.STRONG_EVIDENCE)
        return raises | lowers


def within(groups: Groups, regressors: Array, residuals: Array) -> Inflation:
    """From one correlation between any two rows of a group."""
    others = partners(groups.sizes)
    excess, df = _of_totals(residuals, groups) - 1, len(groups.codes) / others
    factor = 1 + (_of_totals(regressors, groups) - 1) * excess / others
    return Inflation(factor, excess / others, special.chdtrc(df, df * (1 + excess)))


def of_scores_within(groups: Groups, regressors: Array, residuals: Array) -> Inflation:
    """From the scores' own totals, on average over the directions.

    They show a shock that some rows of a group feel more than others, even if the residuals add
    up to zero. The groups' effects, if there are any, raise those totals by one part in `partners`.
    """
    scores, others = regressors * residuals, partners(groups.sizes)
    scores = Cholesky(scores @ scores.mT).whiten(scores)
    expected = 1 + is_demeaned(residuals, groups) / others
    factor = (groups.totals(scores) ** 2).sum(axis=2).mean(axis=1) / expected
    squares = scores**2  # where a few groups hold most of them, chance moves the factor further
    over_pairs = (groups.totals(squares) ** 2).sum(axis=2) - (squares**2).sum(axis=2)
    df = 1 / over_pairs.mean(axis=1)
    return Inflation(factor, (factor - 1) / others, special.chdtrc(df, df * factor))


def _of_totals(series: Array, groups: Groups) -> Array:
    """The groups' squared totals over the rows' squares, in the worst direction of (R, k, n)."""
    totals = Cholesky(series @ series.mT).whiten(groups.totals(series))
    return largest_eigenvalue(totals @ totals.mT)


def share_between(groups: Groups, regressors: Array) -> Array:
    """How much of their sum of squares is in the groups' means, in the worst direction."""
    between = Cholesky(regressors @ regressors.mT).whiten(groups.totals(regressors))
    return largest_eigenvalue((between / groups.sizes) @ between.mT)


def pair_count(n: int, lag: int, time_index: TimeIndex | None) -> int:
    """How many of n rows have another one that many periods before them."""
    return len(np.arange(n)[lag_pairs(n, lag, time_index)[0]])


def over_time(
    time_index: TimeIndex | None, lag: int, regressors: Array, residuals: Array
) -> Inflation:
    """From an autoregression at that lag within each series."""
    pairs = pair_count(residuals.shape[2], lag, time_index)
    of_regressors, own = (autocorrelation(x, time_index, lag=lag) for x in (regressors, residuals))
    evidence = np.abs(own)
    if time_index and time_index.is_panel:  # Nickell's (1981) correction for the units' effects
        bias = is_demeaned(residuals, time_index.units) * time_index.units.count / max(pairs, 1)
        of_regressors, own = (np.minimum(r + bias * (1 + r), 1) for r in (of_regressors, own))
        evidence = own
    rho = of_regressors * own
    return Inflation((1 + rho) / (1 - rho), own, special.ndtr(-evidence * np.sqrt(pairs)))


def of_period_totals(
    time_index: TimeIndex, lag: int, regressors: Array, residuals: Array
) -> Inflation:
    """From an autoregression in a panel's totals by period, which hold the shocks that it shares.

    With effects for the periods the residuals have no totals, so the scores' own are taken.
    """
    periods, totals = time_index.by_period, time_index.of_totals
    of_both = over_time(totals, lag, periods.totals(regressors), periods.totals(residuals))
    if not (demeaned := is_demeaned(residuals, periods)).any():
        return of_both
    scores = periods.totals(regressors * residuals)
    of_scores = over_time(totals, lag, np.ones((1, 1, periods.count)), scores)
    return Inflation(*(np.where(demeaned, *pair) for pair in zip(of_scores, of_both, strict=True)))


def is_demeaned(residuals: Array, groups: Groups) -> Mask:
    """Where the residuals (R, k, n) add up to about zero in each group."""
    return _of_totals(residuals, groups) < _ABOUT_ZERO
