"""Covariances for serially correlated scores."""

import math

import numpy as np

from bftest.covariances.base import Estimate, Robust
from bftest.numerics import Array, lag_pairs, mean_outer


class NeweyWest(Robust):
    """Autocovariances with Bartlett's weights, within each panel."""

    name = "HAC"
    takes_lags = dependent = True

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
