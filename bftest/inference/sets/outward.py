"""The search for a set whose every value is costly, as those of an average over many rows are.

Where Q is concave, the parameters that D or MD accepts form a convex region. The values that a
continuous expression takes there are one interval, so the search can stop where it is rejected.
A pole in the region makes that interval unbounded, and then the whole line is searched.
"""

from collections.abc import Iterator

import numpy as np

from bftest.inference.sets.search import Search
from bftest.inference.sets.verdicts import Verdicts
from bftest.numerics import Array

# Distances from the estimate, as multiples of the delta interval's reach
_FIRST = np.array([-1.015, -0.985, 0.985, 1.015])
_LATER = (1.1, 1.4, 2, 3, 5)
_ACCURACY = 1e-5  # of an end, as a share of the spread
_MOST_BEND = 0.2  # of a margin whose root is a good guess
_LEAST_BEND = 0.005  # so that a gap is not taken to be exactly straight by chance


class OutwardSearch(Search):
    """It starts at the ends of the delta interval, and evaluates as few values as it can."""

    def _explore(self) -> None:
        estimate, reach = self._grid.estimate, self._profile.delta_reach(self._alpha)
        first = self._grid.inside(estimate + reach * _FIRST)
        if len(first) < len(_FIRST):  # there is no delta interval, or it leaves the range
            super()._explore()
            return
        self._tried = self._profile.at(first)
        if not (self._tried.p[1:-1] > self._alpha).all():
            self._try(np.array([estimate]))
        for multiple in _LATER:
            self._try(estimate + multiple * abs(reach) * self._open_sides())
        if len(self._open_sides()):
            near = self._tried
            super()._explore()
            self._tried = self._tried.updated(near)

    def _open_sides(self) -> Array:
        """Those on which, for some test, the region may reach beyond the outermost value."""
        p = self._tried.p[[0, -1]]
        tails = np.minimum(p, 1 - p) if self._profile.is_one_sided else p
        return np.array([-1, 1])[~(tails <= self._alpha).all(axis=1)]

    def _around_an_end(self, verdicts: Verdicts, i: int) -> Iterator[Array]:
        """Where the margin is nearly straight, only its root is tried, until that is accurate."""
        (a, b), (u, v), root = (
            verdicts.values[i : i + 2],
            verdicts.margins[i : i + 2],
            verdicts.root(i),
        )
        distance = abs(root - self._grid.estimate)
        # The margin falls at this rate in the gap, as a share of its mean rate from the estimate.
        rate = abs(v - u) / (b - a) * distance / verdicts.margin_at_the_estimate
        error = max(abs(rate - 1), _LEAST_BEND) * (root - a) * (b - root) / distance
        if self._profile.stepped or not abs(rate - 1) < _MOST_BEND:
            yield from super()._around_an_end(verdicts, i)
        elif error > _ACCURACY * self._grid.spread:
            yield np.array([root])
