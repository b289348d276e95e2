"""The index of a Poisson model whose fixed effects are at their best values for each θ.

Its derivative by θ is the design less its weighted projection on the effects, so the model's score
and information come out as if the effects were not there.
"""

import numpy as np

from bftest.models.effects.absorbed import Effects
from bftest.models.equations.predictors import LinearPredictor
from bftest.numerics import Array, Index, take_shared

_NEVER = -690.0  # the index of a row whose group has only zeros
_ITERATIONS = 60
_CONVERGED = 1e-13  # the weighted mean square of a step in the index


class ProfiledIndex:
    """offset + Xθ + effects, for outcomes y (R, n)."""

    def __init__(self, linear: LinearPredictor, y: Array, effects: Effects) -> None:
        self.linear, self._y, self._effects = linear, y, effects
        self._weights = np.ones((1, 1)) if effects.weights is None else effects.weights
        self._last: tuple[Array, Array, Array] | None = None
        self._kept: tuple[Array, Array, Array] | None = None

    def take(self, index: Index | slice) -> "ProfiledIndex":
        """The same index for the chosen replications."""
        if len(self._y) == 1:
            return self
        y, effects = take_shared(self._y, index), self._effects.take(index)
        return ProfiledIndex(self.linear.take(index), y, effects)

    def keep(self, theta: Array) -> None:
        """Remember the answer at θ, however many other points are tried after it."""
        self._kept = (theta.copy(), *self.with_jacobian(theta))

    def value(self, theta: Array) -> Array:
        """The index of each observation, (R, n)."""
        return self.with_jacobian(theta)[0]

    def with_jacobian(self, theta: Array) -> tuple[Array, Array]:
        """The value (R, n) and its derivatives (R, p, n)."""
        for known in (self._last, self._kept):
            if known and np.array_equal(known[0], theta):
                return known[1:]
        guess, design = self.linear.with_jacobian(theta)
        if self._last and len(self._last[0]) == len(theta):
            before, index, design = self._last  # a good place to start
            moved = index + LinearPredictor(design).value(theta - before)
            near = np.abs(moved - index).max(axis=1, keepdims=True) < 2
            guess = np.where(near, moved, guess)
        index = self._best(guess)
        design = self._effects.demean(self.linear.design, np.exp(index) * self._weights)
        self._last = (theta.copy(), index, design)
        return index, design

    def jacobian(self, theta: Array) -> Array:
        """The derivatives alone."""
        return self.with_jacobian(theta)[1]

    def _best(self, index: Array) -> Array:
        """Match each factor's totals in turn, which is all that one needs; then Newton's method."""
        y, weights = self._y, self._weights
        index = index - index.max(axis=1, keepdims=True)
        empty = np.zeros(y.shape, dtype=bool)
        for factor in self._effects.needed:
            observed = factor.totals(y * weights)
            empty |= factor.by_row(observed == 0)
            index = index + factor.by_row(np.log(observed / factor.totals(np.exp(index) * weights)))
            index = np.where(empty, _NEVER, index)
        for _ in range(0 if self._effects.single else _ITERATIONS):
            mean = np.where(empty, 0, np.exp(index))
            gaps = np.where(mean > 0, y / mean - 1, 0)
            step = gaps - self._effects.demean(gaps[:, None], mean * weights)[:, 0]
            step = np.where(empty, 0, step)
            index = index + step / np.maximum(step.max(axis=1, keepdims=True), 1)
            size = (mean * weights * step**2).sum(axis=1) / (mean * weights).sum(axis=1)
            if not (size > _CONVERGED).any():  # the step that was just taken squares this
                return index
        unfinished = False if self._effects.single else size[:, None] > _CONVERGED
        return np.where(unfinished, np.nan, index)
