"""The search for a set whose every value is costly, as those of an average over many rows are.

Where Q is concave, the parameters that D or MD accepts form a convex region. The values that a
continuous expression takes there are one interval, so the search can stop where it is rejected.
A pole in the region makes that interval unbounded, and then the whole line is searched.
"""

from collections.abc import Iterator

import numpy as np
from scipy import special

from bftest.inference.sets.profile import Evaluated
from bftest.inference.sets.search import Search
from bftest.inference.sets.verdicts import Verdicts
from bftest.numerics import Array, Mask, Status

_SIDES = np.array([-1, 1])
# Distances from the estimate, as multiples of the delta interval's reach
_FIRST = np.array([-1.015, -0.985, 0.985, 1.015])
_LATER = (1.1, 1.4, 2, 3, 5)
_ACCURACY = 1e-5  # of an end, as a share of the spread
_MOST_BEND = 0.2  # of a margin whose root is a good guess
_LEAST_BEND = 0.005  # so that a gap is not taken to be exactly straight by chance


class OutwardSearch(Search):
    """It starts at the ends of the delta interval, and evaluates as few values as it can."""

    def _explore(self) -> None:
        self._reach = self._profile.delta_reach(self._alpha)
        if len(first := self._grid.inside(self._at(_FIRST))) < len(_FIRST):
            super()._explore()  # there is no delta interval to start from
            return
        self._tried = self._profile.at(first)
        if not (self._tried.p[1:-1] > self._alpha).all():
            self._try(np.array([self._grid.estimate]))
        for multiple in _LATER:
            self._try(self._at(multiple * _SIDES[self._is_open().any(axis=1)]))
        labels = [column.label for column in self._profile.columns]
        if (self._is_open() & (np.isin(labels, ("D", "MD")) | self._wanted)).any():
            near = self._tried
            super()._explore()
            self._tried = self._tried.updated(near)
        elif self._is_open().any():
            self._leave_open()

    def _at(self, multiples: Array) -> Array:
        """So many reaches from the estimate: in a risk's logit, and in a ratio's log."""
        estimate, steps = self._grid.estimate, multiples * abs(self._reach)
        if (self._grid.low, self._grid.high) == (0, 1):
            return special.expit(special.logit(estimate) + steps / (estimate * (1 - estimate)))
        return estimate * np.exp(steps / estimate) if self._grid.low == 0 else estimate + steps

    def _is_open(self) -> Mask:
        """(2, tests): on which side a test's region may reach beyond the outermost value."""
        p, status = self._tried.p[[0, -1]], self._tried.status[[0, -1], None]
        tails = np.minimum(p, 1 - p) if self._profile.is_one_sided else p
        return ~(tails <= self._alpha) & (status != Status.INFEASIBLE)

    def _leave_open(self) -> None:
        """A score test may never reject again, so it is given no verdict beyond those values."""
        ends = Evaluated(*(part[[0, -1]] for part in self._tried))
        beyond = np.nextafter(ends.values, _SIDES * np.inf)
        p = np.where(self._is_open(), np.nan, ends.p)
        self._tried = self._tried.updated(ends._replace(values=beyond, p=p))

    def _around_an_end(self, verdicts: Verdicts, i: int) -> Iterator[Array]:
        """Where the margin is nearly straight, only its root is tried, until that is accurate."""
        (a, b), (u, v) = verdicts.values[i : i + 2], verdicts.margins[i : i + 2]
        root = verdicts.root(i)
        distance = abs(root - self._grid.estimate)
        # The margin falls at this rate in the gap, as a share of its mean rate from the estimate.
        rate = abs(v - u) / (b - a) * distance / verdicts.margin_at_the_estimate
        # In a wide gap the two rates are much the same thing, and so show no bend.
        bend = max(abs(rate - 1), ((b - a) / distance) ** 2, _LEAST_BEND)
        error = bend * (root - a) * (b - root) / distance
        if self._profile.stepped or not bend < _MOST_BEND:
            yield from super()._around_an_end(verdicts, i)
        elif error > _ACCURACY * self._grid.spread:
            yield np.array([root])
