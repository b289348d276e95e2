"""Finding every value that each test accepts.

A first grid follows the values that the expression takes around θ̂, and goes out to where it is as
good as infinite. Then each gap in which a decision changes, or could change, gets more values, all
in one batch, until the gaps are tiny. A piece or a hole that leaves no trace on the grid is missed.
"""

from collections.abc import Iterator
from enum import IntEnum
from itertools import groupby

import numpy as np
from scipy import special

from bftest.calibration import at_most
from bftest.errors import ComputationError
from bftest.hypotheses.confidence_sets import ConfidenceSet, End
from bftest.inference.sets.profile import Evaluated, Profile
from bftest.numerics import TINY, Array, Status

# Distances from the middle of the typical values, in units of their spread.
_FIRST_WAVE = [0.5, 1, 1.5, 2, 2.5, 3, 4, 5.5, 8, 12]
_LATER_WAVES = ([18, 30, 50], [100, 300], [1e3, 1e4], [1e5, 1e7, 1e9])
# Widths at which a gap is no longer divided, as shares of that spread plus the gap's distance.
_END, _BOOTSTRAP_END = 1e-7, 1e-4  # between an accepted and a rejected value
_EDGE, _FAILURE = 1e-9, 1e-2  # at the edge of the expression's range; beside a failed fit
_NEAR_MISS, _NEGLIGIBLE = 1e-4, 1e-6  # around a turn of p; of a stretch that is not reported
_ROUNDING = 1e-15  # as a share of the values themselves
_DISTANT, _ZERO = 1e3, 1e-4  # in spreads: where a null is hard to reach; where an edge is 0
_CHANCES = special.ndtr(np.linspace(-3, 3, 13))
_ROUNDS, _MOST, _MOST_ENDS = 60, 20_000, 8
_AROUND_A_ROOT = np.array([-2e-2, -2e-4, 2e-4, 2e-2])  # shares of the gap


class State(IntEnum):
    """What a test made of one value."""

    REJECTED, ACCEPTED, FAILED, OUT_OF_RANGE = range(4)


class Search:
    """The search for one expression, by its inner part. A test rejects if p ≤ `alpha`."""

    _tried: Evaluated
    _centre: float

    def __init__(self, profile: Profile, alpha: float) -> None:
        self._profile, self._alpha = profile, alpha
        self._low, self._high = profile.transform.domain
        near, far = profile.typical_values()
        usable = near[np.isfinite(near)] if np.isfinite(near).sum() > 20 else far[np.isfinite(far)]
        quantiles = np.quantile(usable, [0.16, 0.5, 0.84]) if len(usable) else (0, 0, 0)
        low, self._centre, high = quantiles
        self._scale = (high - low) / 2 or abs(self._centre) or 1.0
        self._attained = np.nanmin(far, initial=self._centre), np.nanmax(far, initial=self._centre)
        self._explore(np.append(np.quantile(usable, _CHANCES) if len(usable) else [], near[0]))
        for _ in range(_ROUNDS):
            wanted = [v for column in range(len(profile.columns)) for v in self._more(column)]
            if not self._try(np.concatenate([[], *wanted])):
                return
            if len(self._tried.values) > _MOST:
                break
        raise ComputationError(
            "the p-values cross the level too often for the sets to be found. Give bounds on the "
            "coefficients, or test single values."
        )

    def _try(self, values: Array) -> bool:
        inside = (values > self._low) & (values < self._high)
        values = np.setdiff1d(values[inside], self._tried.values)
        if len(values):
            self._tried = self._tried.joined(self._profile.at(values))
        return len(values) > 0

    def _explore(self, typical_values: Array) -> None:
        """Evaluate a first grid, and then ever further out on each side until its fits fail."""
        sparse = 2 if self._profile.stepped else 1
        inward = self._scale * np.array([_EDGE, 1e-3, 0.3])
        steps = self._scale * np.array(_FIRST_WAVE)[::sparse]
        around = [self._centre + steps, self._centre - steps]
        first = [typical_values[::-sparse], *around, self._low + inward, self._high - inward]
        values = np.unique(np.concatenate(first))
        self._tried = self._profile.at(values[(values > self._low) & (values < self._high)])
        for wave in _LATER_WAVES:
            alive = [side for side, end in ((-1, 0), (1, -1)) if not self._lost()[end]]
            self._try(self._centre + self._scale * np.outer(alive, wave[::-sparse]).ravel())

    def _out_of_range(self) -> Array:
        """Far out, a null may be missed only because it is hard to reach."""
        values = self._tried.values
        distant = np.abs(values - self._centre) > _DISTANT * self._scale
        reachable = distant & (values > self._attained[0]) & (values < self._attained[1])
        return (self._tried.status == Status.INFEASIBLE) & ~reachable

    def _lost(self) -> Array:
        return (self._tried.status != Status.OK) & ~self._out_of_range()

    def _states(self, column: int) -> Array:
        p = self._tried.p[:, column]
        states = np.where(np.isnan(p), State.FAILED, ~at_most(p, self._alpha))
        states = np.where(self._out_of_range(), State.OUT_OF_RANGE, states)
        # A periodic model can have endless pieces. Those beyond the nearest few count as failed.
        distances = np.abs(self._tried.values - self._centre)
        changes = np.flatnonzero(states[:-1] + states[1:] == State.ACCEPTED)
        if len(changes) > _MOST_ENDS:
            horizon = np.sort(np.minimum(distances[changes], distances[changes + 1]))[_MOST_ENDS]
            states[distances > horizon] = State.FAILED
        return states

    def _margins(self, column: int) -> Array:
        """How far inside the set each value is, on a scale on which that is nearly linear."""
        half = np.clip(self._tried.p[:, column], TINY, 1) / 2
        return special.ndtri(half) - special.ndtri(self._alpha / 2)

    def _is_narrow(self, low: float, high: float, share: float) -> bool:
        reach = self._scale + min(abs(low - self._centre), abs(high - self._centre))
        rounding = _ROUNDING * min(abs(low), abs(high))
        return bool(np.isfinite(reach)) and high - low <= share * reach + rounding

    def _root(self, margins: Array, i: int) -> float:
        (a, b), (u, v) = self._tried.values[i : i + 2], margins[i : i + 2]
        return float(a + (b - a) * u / (u - v))

    def _more(self, column: int) -> Iterator[Array]:
        """The values to try next for one test."""
        values, states, stepped = self._tried.values, self._states(column), self._profile.stepped
        margins, edge = self._margins(column), State.OUT_OF_RANGE in states
        for i in np.flatnonzero(states[:-1] != states[1:]).tolist():
            (a, b), pair = values[i : i + 2], {*states[i : i + 2]}
            middle = self._between(a, b, np.array([0.5]))
            if pair == {State.ACCEPTED, State.REJECTED}:
                if not self._is_narrow(a, b, _BOOTSTRAP_END if stepped else _END):
                    yield middle
                    if not stepped:
                        yield np.clip(self._root(margins, i) + (b - a) * _AROUND_A_ROOT, a, b)
                continue
            nearby = states[max(0, i - 9) : i + 11]
            matters = State.REJECTED not in pair and State.ACCEPTED in nearby
            if matters and not self._is_narrow(a, b, _EDGE if edge else _FAILURE):
                yield self._between(a, b, np.arange(1, 8) / 8) if edge and not stepped else middle
        if not stepped:
            yield from self._near_misses(column, states)

    def _between(self, a: float, b: float, shares: Array) -> Array:
        """Points of a gap, evenly spaced near the centre and geometrically far from it."""
        low, high = np.arcsinh((np.array([a, b]) - self._centre) / self._scale)
        if high - low < 0.5:
            return a + (b - a) * shares
        return self._centre + self._scale * np.sinh(low + (high - low) * shares)

    def _near_misses(self, column: int, states: Array) -> Iterator[Array]:
        """Where p turns back so near the level that it may have crossed it between two values."""
        values, gaps = self._tried.values, np.abs(self._margins(column))
        before, own, after = gaps[:-2], gaps[1:-1], gaps[2:]
        alike = (states[:-2] == states[1:-1]) & (states[2:] == states[1:-1])
        turning = (own <= np.minimum(before, after)) & (own < 2 * (np.maximum(before, after) - own))
        found = np.flatnonzero(alike & turning & (states[1:-1] <= State.ACCEPTED))
        for i in found[np.argsort(np.abs(values[found] - self._centre))[:4]]:
            if not self._is_narrow(values[i], values[i + 2], _NEAR_MISS):
                yield self._between(values[i], values[i + 1], np.array([1 / 3, 2 / 3]))
                yield self._between(values[i + 1], values[i + 2], np.array([1 / 3, 2 / 3]))

    def found(self, column: int) -> ConfidenceSet:
        """The result for one test."""
        states, values, found = self._states(column), self._tried.values, ConfidenceSet([], [])
        padded = np.concatenate([[self._low], values, [self._high]])
        for state, run in groupby(range(len(states)), states.__getitem__):
            rows = list(run)
            first, last = rows[0], rows[-1]
            stretch = (float(padded[first]), float(padded[last + 2]))
            if state == State.ACCEPTED:
                found.pieces.append((self._end(column, first, -1), self._end(column, last, 1)))
            elif state == State.FAILED and not self._is_narrow(*stretch, _NEGLIGIBLE):
                found.unjudged.append(stretch)
        return found

    def _end(self, column: int, last: int, step: int) -> End:
        """The end beyond the accepted value at `last`, on the side of `step`."""
        states, values, beyond = self._states(column), self._tried.values, last + step
        if not 0 <= beyond < len(values):
            limit = float(self._high if step > 0 else self._low)
            return End(limit, "infinite" if np.isinf(limit) else "edge")
        if states[beyond] == State.REJECTED:
            if self._profile.stepped:  # p has no root, so the last accepted value is the end
                return End(float(values[last]), "test")
            return End(self._root(self._margins(column), min(last, beyond)), "test")
        while 0 <= beyond + step < len(values) and states[beyond] == State.FAILED:
            beyond += step  # at an edge itself, the null is singular
        low, high = sorted(values[[last, beyond]])
        if states[beyond] != State.OUT_OF_RANGE or not self._is_narrow(low, high, _NEGLIGIBLE):
            return End(float(values[last]), "unknown")
        # At a kink, such as that of abs(), the solver's tolerance blurs the edge.
        edge = 0.0 if abs(low) < _ZERO * self._scale else _simplest(low, high)
        return End(edge, "bound" if self._tried.at_bound[last] else "edge")


def _simplest(low: float, high: float) -> float:
    """The number with the fewest digits in a tiny gap, or just beside it."""
    middle, width = (low + high) / 2, 2 * (high - low)
    for digits in range(-20, 330):
        if abs(round(middle, digits) - middle) <= width:
            return float(round(middle, digits)) + 0.0
    return middle
