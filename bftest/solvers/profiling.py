"""The restricted fits of one data set along a family of nulls, g(θ) = c.

Where Q is not concave, a fit from θ̂ alone can end on a poor maximum. So each value starts from the
fits at the values beside it, and a fit that has got better offers itself to those in turn.
"""

from dataclasses import replace

import numpy as np

from bftest.numerics import Array, Index, Status
from bftest.solvers.multistart import along_the_line, improve, pursue
from bftest.solvers.newton import Fit, maximise
from bftest.solvers.problem import RestrictedProblem
from bftest.solvers.starts import random_starts

_MOST_MAXIMA, _ASCENT = 8, 30  # those that are looked for, and the iterations for that
_OVERFLOWING = 1e30  # times a parameter's size at θ̂
_GOOD = 25  # a fall from Q(θ̂), in squared standard errors
_PASSES = 30  # at most, in which better fits spread
# A rise in Q, as a share of 1 + the fall from Q(θ̂), for a good fit and for any other
_WORTH_PASSING, _WORTH_PASSING_IF_POOR = 1e-3, 1e-2


class ProfileFits:
    """`fit` has a row for each of `values`, which are in order. The problem's null has a TARGET."""

    def __init__(self, problem: RestrictedProblem) -> None:
        self._problem, self.values = problem, np.empty(0)
        self._rng = np.random.default_rng(0)
        self.fit = self._fit = _no_fits(0, problem.approximation.maximiser.shape[1])

    def add(self, values: Array, random_count: int = 0) -> Array:
        """Fit at further values, each also from so many random starts.

        Returns the values whose fits are new or have changed.
        """
        values = np.setdiff1d(values, self.values)
        if not len(values):
            return values
        earlier, order = self.fit, np.argsort(np.concatenate([self.values, values]))
        is_new, blank = order >= len(self.values), _no_fits(len(values), earlier.theta.shape[1])
        self.values = np.concatenate([self.values, values])[order]
        self._fit = Fit(*map(np.concatenate, zip(self._fit, blank, strict=True))).take(order)
        repeated = self._problem.take(np.zeros(len(order), dtype=np.intp))
        problem = replace(repeated, null=repeated.null.at(self.values))
        before = np.nan_to_num(self._fit.value)
        self._spread(problem, *self._first_starts(np.flatnonzero(is_new), random_count))
        changed = is_new | (np.nan_to_num(self._fit.value) != before)
        pursue(problem, self._fit, np.flatnonzero(changed))
        self.fit = self._trusted()
        changed[~is_new] |= self.fit.status[~is_new] != earlier.status
        return self.values[changed]

    def _spread(self, problem: RestrictedProblem, owners: Index, starts: Array) -> None:
        """Try these starts, and then pass each better fit on to the values beside it."""
        for _ in range(_PASSES):
            before = problem.loss(self._fit)
            improve(problem, self._fit, owners, starts)
            after = problem.loss(self._fit)
            share = np.where(after < _GOOD, _WORTH_PASSING, _WORTH_PASSING_IF_POOR)
            better = before - after > share * (1 + np.abs(after))
            owners, starts = self._offers(np.flatnonzero(better))
            if not len(owners):
                return

    def good_values(self) -> Array:
        """The values at which Q is not far below Q(θ̂)."""
        return self.values[self._problem.drop(self.fit.value) < _GOOD]

    def overflows_before(self, value: float) -> bool:
        """Whether a fit that is about to overflow is better than one with this value of Q."""
        return bool(self._problem.drop(np.array([value]))[0] > self._overflowing().min() + 1)

    def _overflowing(self) -> Array:
        """The falls of the good fits that are about to overflow; infinity for the others.

        The amplitude of a fast exponential grows so with its rate. Such a fit goes on, and only
        floating point cannot follow it.
        """
        problem, falls = self._problem, self._problem.drop(self._fit.value)
        is_huge = (np.abs(self._fit.theta) > _OVERFLOWING * problem.sizes).any(axis=1)
        return np.where(is_huge & (falls < _GOOD), falls, np.inf)

    def _trusted(self) -> Fit:
        """The fits. Beyond one that overflows, they count as failures if all are poorer."""
        theta, value, status = self._fit
        falls = np.nan_to_num(self._problem.drop(value), nan=np.inf, posinf=np.inf)
        status, rows, overflowing = status.copy(), np.arange(len(falls)), self._overflowing()
        for outward in (rows[falls.argmin() :], rows[falls.argmin() :: -1]):
            passed = np.minimum.accumulate(overflowing[outward])
            best_ahead = np.minimum.accumulate(falls[outward][::-1])[::-1]
            poorer = (best_ahead > passed + 1) & np.isfinite(falls[outward])
            status[outward[poorer]] = Status.NO_CONVERGENCE
        return Fit(theta, value, status)

    def other_maxima(self) -> tuple[Array, Array]:
        """Maxima (k, p) of Q, found from those of the profile, and their falls from Q(θ̂)."""
        heights = np.pad(np.nan_to_num(self._fit.value, nan=-np.inf), 1, constant_values=-np.inf)
        rows = np.flatnonzero((heights[1:-1] > heights[:-2]) & (heights[1:-1] > heights[2:]))
        rows = rows[np.argsort(-self._fit.value[rows])[:_MOST_MAXIMA]]
        if not len(rows):
            return self._fit.theta[rows], np.empty(0)
        objective = self._problem.objective.take(np.zeros(len(rows), dtype=np.intp))
        found = maximise(objective, self._fit.theta[rows], iterations=_ASCENT)
        found = found.take(np.flatnonzero(found.status == Status.OK))
        return found.theta, self._problem.drop(found.value)

    def _first_starts(self, rows: Index, random_count: int) -> tuple[Index, Array]:
        """The fits on either side, and the line through the nearest two. At first, θ̂."""
        problem, known = self._problem, np.flatnonzero(np.isfinite(self._fit.value))
        estimate = problem.approximation.maximiser
        if len(known) < 2:
            starts = [estimate.repeat(len(rows), axis=0)]
        else:
            right = np.clip(np.searchsorted(known, rows), 1, len(known) - 1)
            first, second = known[right - 1], known[right]
            theta = self._fit.theta
            starts = [theta[first], theta[second], self._predicted(rows, first, second)]
        owners = np.tile(rows, len(starts) + random_count)
        count = len(rows) * random_count
        starts.append(random_starts(problem.null.space, estimate, problem.vcov, count, self._rng))
        return owners, np.concatenate(starts)

    def _offers(self, rows: Index) -> tuple[Index, Array]:
        """These fits as starts for the values beside them, as they are and extrapolated."""
        owners, starts, last = [], [], len(self.values) - 1
        for side in (-1, 1):
            givers = rows[(rows + side >= 0) & (rows + side <= last)]
            behind = np.clip(givers - side, 0, last)
            owners += [givers + side] * 2
            starts += [self._fit.theta[givers], self._predicted(givers + side, behind, givers)]
        return np.concatenate(owners), np.concatenate(starts)

    def _predicted(self, rows: Index, first: Index, second: Index) -> Array:
        a, b, c = (self.values[each] for each in (first, second, rows))
        geometric = (a * b > 0) & (a * c > 0)
        share = np.where(geometric, np.log(c / a) / np.log(b / a), (c - a) / (b - a))
        return along_the_line(self._fit.theta[first], self._fit.theta[second], share[:, None])


def _no_fits(count: int, p: int) -> Fit:
    status = np.full(count, Status.INFEASIBLE, dtype=np.int8)
    return Fit(np.full((count, p), np.nan), np.full(count, np.nan), status)
