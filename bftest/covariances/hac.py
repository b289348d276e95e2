"""Covariances for serially correlated scores."""

import math

import numpy as np

from bftest.covariances.base import Estimate, Robust
from bftest.models import Model
from bftest.numerics import Array, lag_pairs, mean_outer

_ROUNDING = 1e-9  # by which 0.4·T^(2/3) can fall short of a whole number, as at T = 1,000
_MOST_GAPS = 2  # periods for each row


class NeweyWest(Robust):
    """B = Γ₀ + Σ(1 − j/(L + 1))(Γⱼ + Γⱼ'), for lags j = 1 to L (Newey and West, 1987).

    Γⱼ = Σsₜsₜ₋ⱼ'/n, within each panel.
    """

    name = "HAC"
    takes_lags = dependent = serial = True

    def default_lags(self, n: int) -> int:
        """The rule of Newey and West (1994), for the longest panel."""
        periods = int(np.bincount(self.time_index.panels).max()) if self.time_index else n
        return math.floor(4 * (periods / 100) ** (2 / 9))

    def _weight(self, lag: int) -> float:
        return 1 - lag / (self.lags + 1)

    def outer(self, scores: Array) -> Array:
        total, n = mean_outer(scores), scores.shape[2]
        for lag in range(1, self.lags + 1):
            later, earlier = lag_pairs(n, lag, self.time_index)
            cross = scores[:, :, later] @ scores[:, :, earlier].mT / n
            total = total + self._weight(lag) * (cross + cross.mT)
        return total

    def correction(self, at: Estimate) -> float:
        """On the null, it undoes what demeaning does to the scores of independent rows.

        Demeaning shrinks each squared score. It also correlates the scores of neighbours in a
        level, and their autocovariances give some of that back.
        """
        n, effects = at.model.n, at.model.effects
        if at.jacobian is None or not effects:
            return 1
        groups, restored = effects.needed[0], 0.0
        for lag in range(1, self.lags + 1):
            later, earlier = (groups.codes[rows] for rows in lag_pairs(n, lag, self.time_index))
            sizes = groups.sizes[later[later == earlier]]
            restored += 2 * self._weight(lag) * (1 / sizes**2).sum()
        return 1 / ((n - effects.rank) / n + restored / (n - groups.count))

    def __str__(self) -> str:
        return f"{self.name} ({self.lags} lags)"


class EqualWeightedCosine(Robust):
    """B = ΣΛⱼΛⱼ'/ν, for j = 1 to ν (Lazarus, Lewis, Stock and Watson, 2018).

    Λⱼ = √(2/n)·Σcos(πj(t − ½)/T)sₜ. In a panel, the scores of each period are summed first.
    """

    name = "EWC"
    dependent = serial = wishart_df = True

    def periods(self, n: int) -> int:
        """T, for n rows."""
        return self.time_index.span if self.time_index else n

    def cosines(self, n: int) -> int:
        """ν = ⌊0.4·T^(2/3)⌋, but no more than the degrees of freedom of HAC with its `lags`."""
        periods = self.periods(n)
        return math.floor(
            min(0.4 * periods ** (2 / 3), 1.5 * periods / (self.lags + 1)) + _ROUNDING
        )

    def by_period(self, values: Array) -> Array:
        """(..., n) -> (..., T): the sum in each period, which is 0 in a gap."""
        if self.time_index is None:
            return values
        seen = np.bincount(self.time_index.periods) > 0
        series = np.zeros((*values.shape[:-1], self.time_index.span))
        series[..., seen] = self.time_index.by_period.totals(values)
        return series

    def transform(self, values: Array) -> Array:
        """(..., n) -> (..., T): the products with √(2/T)·cos(πj(t − ½)/T), from j = 0."""
        from scipy.fft import dct  # slow to import

        return dct(self.by_period(values)) / np.sqrt(2 * self.periods(values.shape[-1]))

    def components(self, values: Array) -> Array:
        """(..., n) -> (..., ν): those for j = 1 to ν."""
        return self.transform(values)[..., 1 : self.cosines(values.shape[-1]) + 1]

    def outer(self, scores: Array) -> Array:
        n = scores.shape[2]
        return mean_outer(self.components(scores)) * (self.periods(n) / n)

    def degrees_of_freedom(self, model: Model) -> int:
        return self.cosines(model.n)

    def has_long_gaps(self, n: int) -> bool:
        """Whether most periods have none of the n rows."""
        return self.periods(n) > _MOST_GAPS * n

    def objection(self, model: Model) -> str | None:
        if self.has_long_gaps(model.n):
            return "EWC needs a series in which most periods are observed. Close the gaps"
        if not self.cosines(model.n):
            return "EWC needs at least 4 periods. Use clusters"
        return super().objection(model)
