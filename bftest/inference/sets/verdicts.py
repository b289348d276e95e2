"""What one test made of the values that have been tried, and the set that this describes."""

from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from scipy import special

from bftest.calibration import at_most
from bftest.hypotheses.confidence_sets import ConfidenceSet, End, Gap
from bftest.inference.sets.grid import Grid
from bftest.inference.sets.profile import Evaluated
from bftest.numerics import TINY, Array, Mask, Status

# In spreads: where a null is hard to reach, where p may have its limit, and where an edge is 0.
_DISTANT, _ASYMPTOTIC, _ZERO = 1e3, 30, 1e-4
_SETTLED = 0.1  # the change over a threefold distance, as a share of the margin, at such a limit
_NEGLIGIBLE = 1e-6  # the width of a stretch that is not reported, as a share of its reach
_BLUR = 1e-4  # that of the failures at the very edge of a range
_SLIVER = 1e-2  # that of one which is not worth a remark, between rejected values
_ISLAND = 0.05  # that of a stretch whose verdicts are not trusted, between failed values
_IN_QUESTION = 0.1  # a p-value, as a share of the level, beside which the set may well go on
_COMPETITIVE = 10  # a fall in Q, in squared standard errors, with which a failed fit may be in it


class State(IntEnum):
    """What a test made of one value."""

    REJECTED, ACCEPTED, FAILED, OUT_OF_RANGE, UNSEARCHED = range(5)


class Run(NamedTuple):
    """Neighbouring values with one state, by their positions."""

    state: State
    first: int
    last: int


def out_of_range(tried: Evaluated, grid: Grid) -> Mask:
    """Where the null has no point. Far out, one may be missed only because it is hard to reach."""
    values, (least, most) = tried.values, grid.attained
    reachable = (grid.distance(values) > _DISTANT) & (values > least) & (values < most)
    return (tried.status == Status.INFEASIBLE) & ~reachable


class Verdicts:
    """A test rejects if p ≤ `alpha`. On each side of the estimate, `most_pieces` are followed.

    `margins` say how far inside the set each value is, on a scale on which that is nearly linear.
    """

    def __init__(
        self, tried: Evaluated, column: int, grid: Grid, alpha: float, most_pieces: int
    ) -> None:
        self._tried, self._grid, self._alpha = tried, grid, alpha
        self.most_pieces = most_pieces
        self.values, self._p = tried.values, tried.p[:, column]
        self.margin_at_the_estimate = -special.ndtri(alpha / 2)  # of a two-sided test
        self.margins = special.ndtri(np.clip(self._p, TINY, 1) / 2) + self.margin_at_the_estimate
        states = np.where(np.isnan(self._p), State.FAILED, ~at_most(self._p, alpha))
        self.states = np.where(out_of_range(tried, grid), State.OUT_OF_RANGE, states)
        self._bridge_singular_points()
        self._drop_islands()
        rows = np.arange(len(states))
        for outward in (
            rows[self.values <= grid.estimate][::-1],
            rows[self.values >= grid.estimate],
        ):
            self._extend_to_infinity(outward)
            self._stop_after(most_pieces, outward)

    def runs(self) -> Iterator[Run]:
        """From the lowest value to the highest."""
        starts = np.flatnonzero(np.diff(self.states, prepend=-1))
        for first, following in zip(starts, [*starts[1:], len(self.states)], strict=True):
            yield Run(State(self.states[first]), int(first), int(following) - 1)

    def root(self, i: int) -> float:
        """Where p crosses the level, between the value at `i` and the next."""
        (a, b), (u, v) = self.values[i : i + 2], self.margins[i : i + 2]
        return float(a + (b - a) * u / (u - v)) if np.isfinite(u - v) else float(a + b) / 2

    def _stretch(self, run: Run) -> tuple[float, float]:
        """From the value before a run to the one after it."""
        padded = np.concatenate([[self._grid.low], self.values, [self._grid.high]])
        return float(padded[run.first]), float(padded[run.last + 2])

    def _bridge_singular_points(self) -> None:
        """A single point without a fit, such as a value of 0 for a divisor, splits no piece."""
        for run in list(self.runs())[1:-1]:
            before, after = self.states[[run.first - 1, run.last + 1]]
            within = before == after and before <= State.ACCEPTED < run.state
            if within and self._grid.is_narrow(*self._stretch(run), _NEGLIGIBLE):
                self.states[run.first : run.last + 1] = before

    def _drop_islands(self) -> None:
        """A few verdicts among failures are where rounding happened to allow one."""
        for run in list(self.runs())[1:-1]:
            surrounded = (self.states[[run.first - 1, run.last + 1]] == State.FAILED).all()
            low, high = self._stretch(run)
            width = _BLUR if low < self._grid.estimate < high else _ISLAND
            if surrounded and self._grid.is_narrow(low, high, width):
                self.states[run.first : run.last + 1] = State.FAILED

    def _extend_to_infinity(self, outward: Array) -> None:
        """Very far out, rounding ends every statistic. If p has its limit by then, that decides."""
        states, distances = self.states[outward], self._grid.distance(self.values[outward])
        judged = np.flatnonzero((states != State.ACCEPTED) & (states != State.FAILED))
        tail = np.arange(judged[-1] + 1 if len(judged) else 0, len(states))
        accepted = tail[states[tail] == State.ACCEPTED]
        if not len(accepted) or (farthest := distances[accepted[-1]]) < _ASYMPTOTIC:
            return
        nearer = accepted[distances[accepted] <= farthest / 3]
        if len(nearer) and (states[tail[0] : nearer[-1]][-1:] != State.FAILED).all():
            margins = self.margins[outward[accepted[accepted >= nearer[-1]]]]
            if np.ptp(margins) <= _SETTLED * margins[-1]:
                self.states[outward[nearer[-1] :]] = State.ACCEPTED

    def _stop_after(self, most_pieces: int, outward: Array) -> None:
        """A periodic model can have endless pieces. The search leaves those beyond the nearest."""
        accepted = self.states[outward] == State.ACCEPTED
        beginnings = np.flatnonzero(accepted[1:] & ~accepted[:-1]) + 1
        if len(beginnings) > most_pieces:
            self.states[outward[beginnings[most_pieces] :]] = State.UNSEARCHED

    def confidence_set(self, stepped: bool) -> ConfidenceSet:
        """If p is `stepped` it has no root, so the last accepted value is the end."""
        found = ConfidenceSet([], [])
        for run in self.runs():
            stretch = self._stretch(run)
            if run.state == State.ACCEPTED:
                ends = self._end(run.first, -1, stepped), self._end(run.last, 1, stepped)
                found.pieces.append(ends)
            elif run.state == State.UNSEARCHED:
                found.unjudged.append(Gap(*stretch, None, True))
            elif run.state == State.FAILED and not self._is_negligible(run):
                found.unjudged.append(Gap(*stretch, self._cause(run), self._may_hold_a_piece(run)))
        return found

    def _is_negligible(self, run: Run) -> bool:
        at_an_edge = State.OUT_OF_RANGE in self.states[max(0, run.first - 1) : run.last + 2]
        return self._grid.is_narrow(*self._stretch(run), _BLUR if at_an_edge else _NEGLIGIBLE)

    def _cause(self, run: Run) -> Status:
        """The status of the failure nearest to the estimate. After a good fit, it is the test's."""
        rows = np.arange(run.first, run.last + 1)
        nearest = rows[self._grid.distance(self.values[rows]).argmin()]
        return Status(self._tried.status[nearest]) or Status.SINGULAR

    def _may_hold_a_piece(self, run: Run) -> bool:
        """Whether failed values touch the set, or else are not far out and may fit well."""
        around = slice(max(0, run.first - 1), run.last + 2)
        if np.isnan(self._p).all() or (self.states[around] == State.ACCEPTED).any():
            return True
        if self._grid.is_narrow(*self._stretch(run), _SLIVER):
            return False
        near = self._grid.distance(self.values[around]) < _ASYMPTOTIC
        nearly_accepted = self._p[around] > _IN_QUESTION * self._alpha
        return bool((near & (nearly_accepted | (self._tried.fall[around] < _COMPETITIVE))).any())

    def _end(self, last: int, step: int, stepped: bool) -> End:
        """The end beyond the accepted value at `last`, on the side of `step`."""
        states, values, grid, beyond = self.states, self.values, self._grid, last + step
        if not 0 <= beyond < len(values):
            limit = float(grid.high if step > 0 else grid.low)
            return End(limit, "infinite" if np.isinf(limit) else "edge")
        if states[beyond] == State.REJECTED:
            return End(float(values[last]) if stepped else self.root(min(last, beyond)), "test")
        while 0 <= beyond + step < len(values) and states[beyond] == State.FAILED:
            beyond += step  # at an edge itself, the null is singular
        low, high = sorted(values[[last, beyond]])
        if states[beyond] != State.OUT_OF_RANGE or not grid.is_narrow(low, high, _BLUR):
            return End(float(values[last]), "unknown")
        # At a kink, such as that of abs(), the solver's tolerance blurs the edge.
        edge = 0.0 if abs(low) < _ZERO * grid.spread else _simplest(low, high)
        return End(edge, "bound" if self._tried.at_bound[last] else "edge")


def _simplest(low: float, high: float) -> float:
    """The number with the fewest digits in a tiny gap, or just beside it."""
    middle, width = (low + high) / 2, 2 * (high - low)
    for digits in range(-20, 330):
        if abs(round(middle, digits) - middle) <= width:
            return float(round(middle, digits)) + 0.0
    return middle
