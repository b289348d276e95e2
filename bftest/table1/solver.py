"""The solver behind the published Table 1, written from a description of its rules.

It is an augmented Lagrangian method around a variable metric minimiser, with forward differences.
It often ends at a poor root, and which root depends on every constant here: see
docs/replication.md. Use it only to reproduce that table.

Arrays have replications on their last axis, so that each coordinate is one contiguous vector.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bftest.hypotheses import Restriction
from bftest.numerics import Array, Index, Mask, expand
from bftest.solvers.newton import Fit
from bftest.solvers.unrestricted import Unrestricted

_DIFFERENCE = 1e-4
_ARMIJO = 1e-4  # the share of the predicted fall that a step must achieve
_OUTER_TOLERANCE = 1e-7
_LENGTHS = np.cumprod([1.0] + [0.2] * 500)  # it ends in zeros
_AT_ONCE = 16_000
_INNER_TOLERANCE, _TIGHT_TOLERANCE = 2.0**-26, 1e-10  # the second, once the penalty is over 10⁵
_NO_MOVE = 1e-16  # a line search gives up at a step this short


def fit_published(free: Unrestricted, null: Restriction, start: tuple[float, ...]) -> Fit:
    """What the published solver returns for linear least squares under one restriction."""
    model, count = free.model, len(free.theta)
    floor = -2 * model.terms(free.theta, free.theta).sum(axis=1)
    point = np.repeat(np.array(start)[:, None], count, axis=1)
    record = np.abs(null.value(point.T)[:, 0]) * np.ones(count)
    problem = _Lagrangian(
        null,
        np.ascontiguousarray(model.n * free.local.metric.T),
        np.ascontiguousarray(free.theta.T),
        floor,
        multiplier=np.full(count, 10.0),
        penalty=np.where(record > 0, 100 / record, 1.0),
    )
    theta = _outer_rounds(problem, point, record).T
    return Fit(theta, model.local(theta).value, free.status)


@dataclass
class _Lagrangian:
    """L = f − λh + ρh²/2, where f is the sum of squared residuals."""

    null: Restriction
    gram: Array
    estimate: Array
    floor: Array
    multiplier: Array
    penalty: Array

    def take(self, index: Index) -> "_Lagrangian":
        gram = self.gram if self.gram.shape[2] == 1 else self.gram.take(index, axis=2)
        parts = (self.estimate, self.floor, self.multiplier, self.penalty)
        return _Lagrangian(self.null, gram, *_take(index, *parts))

    def violation(self, point: Array) -> Array:
        return self.null.value(point.T)[:, 0]

    def squares(self, point: Array) -> Array:
        gap = point - self.estimate
        return self.floor + _dot(gap, _apply(self.gram, gap))

    def penalised(self, h: Array) -> Array:
        return h * (0.5 * self.penalty * h - self.multiplier)

    def value(self, point: Array) -> Array:
        return self.squares(point) + self.penalised(self.violation(point))

    def gradient(self, point: Array) -> Array:
        # A quadratic's forward difference is its derivative plus half the step times its second.
        gradient = 2 * _apply(self.gram, point - self.estimate)
        gradient += _DIFFERENCE * np.diagonal(self.gram).T
        h = self.violation(point)
        weight = (self.penalty * h - self.multiplier) / _DIFFERENCE
        for j in self.null.involved:
            shifted = point.copy()
            shifted[j] += _DIFFERENCE
            gradient[j] += weight * (self.violation(shifted) - h)
        return gradient


def _take(index: Index, *parts: Array) -> list[Any]:
    return [part.take(index, axis=-1) for part in parts]


def _dot(u: Array, v: Array) -> Array:
    return np.einsum("ir,ir->r", u, v)


def _apply(matrix: Array, v: Array) -> Array:
    return matrix[:, :, 0] @ v if matrix.shape[2] == 1 else np.einsum("ijr,jr->ir", matrix, v)


def _outer_rounds(problem: _Lagrangian, point: Array, record: Array) -> Array:
    result, active = point.copy(), np.arange(point.shape[1])
    last_value, idle = problem.squares(point), np.zeros(len(active))
    for _ in range(50):
        moved_to, value = _minimise(problem, point)
        result[:, active] = moved_to
        h = problem.violation(moved_to)
        progress = np.abs(h) <= record / 4
        problem.multiplier = problem.multiplier - np.where(progress, problem.penalty * h, 0)
        problem.penalty = np.where(progress, problem.penalty, 10 * problem.penalty)
        record = np.where(progress, np.abs(h), record)
        idle = np.where(np.abs(moved_to - point).max(axis=0) < _OUTER_TOLERANCE, idle + 1, 0)
        converged = np.maximum(np.abs(h), np.abs(value - last_value)) < _OUTER_TOLERANCE
        going = np.flatnonzero(~converged & (idle < 6) & np.isfinite(value))
        if not len(going):
            break
        problem = problem.take(going)
        state = (active, moved_to, value, record, idle)
        active, point, last_value, record, idle = _take(going, *state)
    return result


def _minimise(problem: _Lagrangian, point: Array) -> tuple[Array, Array]:
    """The variable metric minimiser. `age` counts gradients since the inverse Hessian was reset."""
    p, count = point.shape
    identity = np.eye(p)[:, :, None]
    value, gradient = problem.value(point), problem.gradient(point)
    result, minimum, active = point.copy(), value.copy(), np.arange(count)
    inverse, age, gradients = expand(identity.T, count).T, np.zeros(count), np.ones(count)
    while True:
        direction = -np.einsum("ijr,jr->ir", inverse, gradient)
        length = _line_search(problem, point, value, direction, _dot(gradient, direction))
        step = np.where(length > 0, length * direction, 0)
        new_value = problem.value(point + step)
        tolerance = np.where(problem.penalty > 1e5, _TIGHT_TOLERANCE, _INNER_TOLERANCE)
        advanced = np.abs(new_value - value) > tolerance * (np.abs(value) + tolerance)
        point, value = point + step, new_value
        change = np.where(advanced, problem.gradient(point) - gradient, 0)
        gradient = gradient + change
        gradients += advanced
        finished = (~advanced & (age == 0)) | (gradients >= 100)
        inverse, curved = _update(inverse, step, change)
        keep = curved & (age < 2 * p)
        inverse, age = np.where(keep, inverse, identity), (age + 1) * keep
        if finished.any():
            over, going = np.flatnonzero(finished), np.flatnonzero(~finished)
            result[:, active[over]], minimum[active[over]] = point[:, over], value[over]
            if not len(going):
                return result, minimum
            problem = problem.take(going)
            state = (active, point, value, gradient, inverse, age, gradients)
            active, point, value, gradient, inverse, age, gradients = _take(going, *state)


def _update(inverse: Array, step: Array, change: Array) -> tuple[Array, Mask]:
    """The BFGS update of the inverse Hessian, and where the curvature allows it."""
    curvature = _dot(step, change)
    image = np.einsum("ijr,jr->ir", inverse, change)
    stretched = (1 + _dot(image, change) / curvature) * step - image
    correction = stretched[:, None] * step - step[:, None] * image
    return inverse + correction / curvature, curvature > 0


def _line_search(
    problem: _Lagrangian, point: Array, value: Array, direction: Array, descent: Array
) -> Array:
    """The first acceptable length of 1, 0.2, 0.04, ..., or 0 if the search gives up.

    Along a line, f is a parabola. Several lengths are tried at once, more as fewer searches remain.
    """
    null, names = problem.null, problem.null.space.names
    pushed = _apply(problem.gram, direction)
    derivative = 2 * _dot(pushed, point - problem.estimate)
    reach = np.abs(direction).max(axis=0)
    now = problem.penalised(problem.violation(point))
    rows = [value, _ARMIJO * descent, derivative, _dot(pushed, direction), now]
    rows += [problem.penalty / 2, problem.multiplier]
    active = np.flatnonzero((descent < 0) & np.isfinite(descent))
    state = np.vstack([*rows, point[null.involved], direction[null.involved]]).take(active, axis=1)
    found, tried = np.zeros(len(descent)), 0
    while len(active):
        count = min(24, max(4, _AT_ONCE // len(active)))
        lengths = _LENGTHS[tried : tried + count, None]
        value, wanted, derivative, curvature, now, half_penalty, multiplier = state[:7]
        origins, moves = state[7:].reshape(2, len(null.involved), -1)
        line = zip(null.involved, origins, moves, strict=True)
        (h,) = null.program({names[j]: origin + lengths * move for j, origin, move in line})
        penalised = h * (half_penalty * h - multiplier)
        rise = penalised - now + lengths * (derivative + lengths * curvature)
        # L itself stays on both sides, so that the test rounds as the published one does.
        acceptable = value + rise <= value + lengths * wanted
        found[active] = longest = (acceptable * lengths).max(axis=0)
        going = np.flatnonzero((longest == 0) & (lengths[-1] * reach[active] > _NO_MOVE))
        active, state, tried = active[going], state.take(going, axis=1), tried + count
    return found * (10 + (point + found * direction) != 10 + point).any(axis=0)
