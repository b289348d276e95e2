"""HC0 to HC3, for independent rows of any variance. Row i has the score sᵢ and the leverage hᵢ."""

import numpy as np

from bftest.covariances.base import Estimate, Robust, Scheme
from bftest.covariances.jackknife import Adjusted
from bftest.covariances.leverage import Rows, independent_rows
from bftest.numerics import Array, mean_outer

_LEAST_ROOM = 1e-10  # a leverage this near to 1 is 1, and the row has no residual


class Independent(Robust):
    """The mean outer product of the scores."""

    bootstrap = Scheme.WILD

    def outer(self, scores: Array) -> Array:
        return mean_outer(scores)


class HC0(Independent):
    """B = Σsᵢsᵢ'/n (White, 1980). On the null, it undoes the shrinking of scores by demeaning."""

    name = "HC0"

    def correction(self, at: Estimate) -> float:
        return 1 if at.jacobian is None else at.model.rows / at.model.effective_n


class HC1(Independent):
    """B = Σsᵢsᵢ'/(n − p) (MacKinnon and White, 1985)."""

    name = "HC1"

    def correction(self, at: Estimate) -> float:
        return at.model.rows / (at.model.effective_n - at.free)


class HC2(Adjusted, Independent):
    """B = Σsᵢsᵢ'/(1 − hᵢ)/n (MacKinnon and White, 1985).

    On the null, h is the restricted model's leverage. The full model's would make LM almost never
    reject at small n.
    """

    name, power, instead = "HC2", 0.5, "HC0 or HC1"

    def _build_rows(self, at: Estimate) -> Rows:
        return independent_rows(at, not self.holds_effects)

    def variance(self, at: Estimate) -> Array:
        return mean_outer(at.model.scores(at.theta), self._row_weights(at))

    def corrected_scores(self, at: Estimate) -> Array:
        return at.model.scores(at.theta) * np.sqrt(self._row_weights(at))[:, None]

    def _row_weights(self, at: Estimate) -> Array:
        rows = self._build_rows(at)
        room = np.where(1 - rows.leverage > _LEAST_ROOM, 1 - rows.leverage, np.nan)
        return self.weights(room, rows.absorbed, at)

    def weights(self, room: Array, absorbed: Array | float, at: Estimate) -> Array:
        """The factor of each squared score, from 1 − h and the effects' part of h."""
        return 1 / room


class HC3(HC2):
    """B = Σsᵢsᵢ'/(1 − hᵢ)²/n (Davidson and MacKinnon, 1993).

    On the null, the effects' part of h counts only once.
    """

    name, power = "HC3", 1.0

    def weights(self, room: Array, absorbed: Array | float, at: Estimate) -> Array:
        return (1 if at.jacobian is None else 1 - absorbed) * (1 / room) ** 2


class RowJackknife(HC3):
    """HC3 at θ̂, except that a row with leverage 1 is passed over, as CR3 would pass it over."""

    def variance(self, at: Estimate) -> Array:
        return Adjusted.variance(self, at)

    def corrected_scores(self, at: Estimate) -> Array:
        return Adjusted.corrected_scores(self, at)


class UnbiasedRowJackknife(RowJackknife):
    """HC2 in the same way."""

    name, power = "HC2", 0.5
