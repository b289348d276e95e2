"""Finding every value that each test accepts.

A first grid follows the values that the expression takes around θ̂, and goes out to where it is as
good as infinite. Then each gap in which a decision changes, or could change, gets more values, all
in one batch, until the gaps are tiny. A piece or a hole that leaves no trace on the grid is missed.
"""

from collections.abc import Iterator, Sequence
from itertools import compress, pairwise

import numpy as np

from bftest.hypotheses.confidence_sets import ConfidenceSet
from bftest.inference.sets.grid import LATER_WAVES, Grid
from bftest.inference.sets.profile import (
    Evaluated,
    MinimumDistanceProfile,
    Profile,
    ProfileOfManyMaxima,
)
from bftest.inference.sets.verdicts import Run, State, Verdicts, out_of_range
from bftest.numerics import Array, Status
from bftest.numerics.status import has_supremum

# Widths at which a gap is no longer divided, as shares of its reach (`Grid`).
_END, _BOOTSTRAP_END, _JUMP = 1e-7, 1e-4, 1e-5  # between an accepted and a rejected value
_EDGE, _FAILURE = 1e-9, 1e-2  # at the edge of the expression's range; beside many failed fits
_NEAR_MISS = 1e-4  # around a turn of p
_BESIDE_FAILURES = 0.1  # and as a share of the width of a few failed fits
_NEARBY = 4  # a margin, roughly in standard errors
_FAR = 100  # a fall in Q, in squared standard errors
_STEEP = 0.01  # a change in the margin that, across so narrow a gap, is a jump
_AROUND_A_ROOT = np.array([-2e-2, -2e-4, 2e-4, 2e-2])  # shares of the gap
_RESAMPLED_WAVES = (2, 4, 8, 16, 50, 300, 1e4, 1e7)  # in spreads
_ROUNDS, _MOST_VALUES = 40, 5_000  # after which the search follows fewer pieces
_MOST_PIECES, _MOST_TURNS = 10, 8  # on each side of the estimate; in each round


class Search:
    """The search for one expression, by its inner part. A test rejects if p ≤ `alpha`.

    Where fits are costly and some fail, only the tests that are `wanted` are followed beyond the
    piece around the estimate.
    """

    _tried: Evaluated

    def __init__(self, profile: Profile, alpha: float, wanted: Sequence[bool]) -> None:
        self._profile, self._alpha, self._wanted = profile, alpha, wanted
        self._grid = Grid(*profile.typical_values(), profile.domain)
        if isinstance(profile, ProfileOfManyMaxima):
            self._explore_widely(profile)
        else:
            self._explore()
        is_slow = profile.is_costly and bool(self._tried.status.any())
        self._followed = [each or not is_slow for each in wanted]
        for most_pieces in (_MOST_PIECES, 1, 0):  # fewer, if so many cannot be resolved
            self._most_pieces = most_pieces
            if self._refine():
                break

    def found(self, column: int) -> ConfidenceSet:
        """The result for one test."""
        return self._verdicts(column).confidence_set(self._profile.stepped)

    @property
    def met_a_bound(self) -> bool:
        """Whether θ̃ is on a bound at some value that someone might ask about."""
        tried = self._tried
        relevant = tried.plausible & self._grid.is_of_interest(tried.values) & (tried.fall < _FAR)
        return bool((relevant & tried.at_bound).any())

    def _verdicts(self, column: int) -> Verdicts:
        most_pieces = self._most_pieces if self._followed[column] else 0
        return Verdicts(self._tried, column, self._grid, self._alpha, most_pieces)

    def _try(self, values: Array) -> bool:
        values = np.setdiff1d(self._grid.inside(values), self._tried.values)
        if len(values):
            self._tried = self._tried.updated(self._profile.at(values))
        return len(values) > 0

    def _explore(self) -> None:
        """Evaluate a first grid, and then ever further out on each side until its fits fail."""
        grid, sparse = self._grid, 2 if self._profile.stepped else 1
        self._tried = self._profile.at(grid.inside(grid.first(sparse)))
        for wave in LATER_WAVES:
            fitted = has_supremum(self._tried.status)
            lost = ~fitted & ~out_of_range(self._tried, grid)
            alive = [side for side, end in ((-1, 0), (1, -1)) if not lost[end]]
            self._try(grid.at(np.array(wave[::-sparse]), alive))

    def _explore_widely(self, profile: ProfileOfManyMaxima) -> None:
        """Fit the whole range from many starts. Then add any other maxima, and a finer grid."""
        grid = self._grid
        distant = grid.at(np.concatenate(LATER_WAVES)[:-1], [-1, 1])
        whole = grid.inside(np.concatenate([grid.first(1), distant, grid.multiples()]))
        maxima = profile.survey(whole)
        if profile.stepped:
            self._resample_outward(profile, np.append(profile.fitting_well()[::2], maxima))
            return
        near = whole[grid.is_of_interest(whole)]
        finer = [grid.between(a, b, profile.density) for a, b in pairwise(near)]
        self._tried = profile.at(grid.inside(np.concatenate([whole, maxima, *finer])))

    def _resample_outward(self, profile: Profile, plausible: Array) -> None:
        """Resamples from an absurd fit are slow and mostly fail, so go only as far as is needed."""
        grid = self._grid
        self._tried = profile.at(grid.inside(np.append(plausible, grid.at(np.ones(1), [-1, 1]))))
        for distance in _RESAMPLED_WAVES:
            is_open = [(p > self._alpha).any() for p in self._tried.p[[0, -1]]]
            sides = list(compress((-1, 1), is_open))
            further = np.clip(grid.at(np.array([distance]), sides), *grid.beside_the_edges)
            lowest, highest = self._tried.values[[0, -1]]
            self._try(further[(further < lowest) | (further > highest)])

    def _refine(self) -> bool:
        """Divide the gaps in which a decision changes. Returns whether all are then narrow."""
        most = len(self._tried.values) + _MOST_VALUES
        for _ in range(_ROUNDS):
            columns = range(len(self._profile.columns))
            wanted = [values for j in columns for values in self._more(self._verdicts(j))]
            if not self._try(np.concatenate([[], *wanted])):
                return True
            if len(self._tried.values) > most:
                break
        return False

    def _more(self, verdicts: Verdicts) -> Iterator[Array]:
        """The values to try next for one test."""
        runs = list(verdicts.runs())
        for position, (left, right) in enumerate(pairwise(runs)):
            states = {left.state, right.state}
            if states == {State.ACCEPTED, State.REJECTED}:
                yield from self._around_an_end(verdicts, left.last)
            elif states == {State.FAILED, State.OUT_OF_RANGE}:
                beside = [run.state for run in runs[max(0, position - 1) : position + 3]]
                if State.ACCEPTED in beside:
                    yield from self._around_an_edge(verdicts, left, right)
            elif State.ACCEPTED in states and State.UNSEARCHED not in states:
                yield from self._around_an_edge(verdicts, left, right)
        if not self._profile.stepped:
            yield from self._near_misses(verdicts)

    def _around_an_end(self, verdicts: Verdicts, i: int) -> Iterator[Array]:
        grid, (a, b) = self._grid, verdicts.values[i : i + 2]
        if self._profile.stepped:
            if not grid.is_narrow(a, b, _BOOTSTRAP_END):
                yield grid.between(a, b, 2)
            return
        steep = not abs(verdicts.margins[i] - verdicts.margins[i + 1]) < _STEEP
        if not grid.is_narrow(a, b, _JUMP if steep else _END):
            yield grid.between(a, b, 8 if steep and grid.is_narrow(a, b, _FAILURE) else 2)
            yield np.clip(verdicts.root(i) + (b - a) * _AROUND_A_ROOT, a, b)

    def _around_an_edge(self, verdicts: Verdicts, left: Run, right: Run) -> Iterator[Array]:
        """Where the fits stop. A few failures may be those of one singular point."""
        grid, values = self._grid, verdicts.values
        a, b, share = values[left.last], values[right.first], _EDGE
        for run in (left, right):
            if run.state == State.FAILED:
                width = (values[run.last] - values[run.first]) / grid.reach(a, b)
                is_outermost = run.first == 0 or run.last == len(values) - 1
                is_flat = self._tried.status[run.first] == Status.LEVELLED_OFF
                share = np.clip(_BESIDE_FAILURES * width, _EDGE, _FAILURE)
                share = _FAILURE if is_outermost or is_flat else share
        if not grid.is_narrow(a, b, share):
            yield grid.between(a, b, 2 if self._profile.stepped else 8)

    def _near_misses(self, verdicts: Verdicts) -> Iterator[Array]:
        """Where p turns back so near the level that it may have crossed it between two values."""
        grid, values, states, gaps = self._grid, verdicts.values, verdicts.states, verdicts.margins
        before, own, after = np.abs([gaps[:-2], gaps[1:-1], gaps[2:]])
        alike = (states[:-2] == states[1:-1]) & (states[2:] == states[1:-1])
        turning = (own <= np.minimum(before, after)) & (own < 2 * (np.maximum(before, after) - own))
        if isinstance(self._profile, MinimumDistanceProfile):
            turning &= own < _NEARBY  # the first grid samples MD's whole set, so none is far off
        found = np.flatnonzero(alike & turning & (states[1:-1] <= State.ACCEPTED))
        found = found[np.argsort(grid.distance(values[found]))]
        wide = [i for i in found if not grid.is_narrow(values[i], values[i + 2], _NEAR_MISS)]
        for i in wide[: min(_MOST_TURNS, verdicts.most_pieces)]:
            yield grid.between(values[i], values[i + 1], 3)
            yield grid.between(values[i + 1], values[i + 2], 3)
