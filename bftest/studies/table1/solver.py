"""The solver behind the published Table 1, written from a description of its rules.

It is an augmented Lagrangian method around a variable metric minimiser, with forward differences.
It often ends at a poor root, and which root depends on every constant here: see
docs/how-to/replication.md. Use it only to reproduce that table.

Arrays have replications on their last axis, so that each coordinate is one contiguous vector.
"""

import numpy as np

from bftest.hypotheses import Restriction
from bftest.numerics import Array, Mask, expand
from bftest.solvers.newton import Fit
from bftest.solvers.unrestricted import Unrestricted
from bftest.studies.table1.lagrangian import Lagrangian, Position, dot_columns, take_last
from bftest.studies.table1.line_search import line_search

_OUTER_TOLERANCE = 1e-7
_INNER_TOLERANCE, _TIGHT_TOLERANCE = 2.0**-26, 1e-10  # the second, once the penalty is over 10⁵
_BUFFER = 512  # NumPy copies rows shorter than its buffer before it broadcasts over them


def fit_published(free: Unrestricted, null: Restriction, start: tuple[float, ...]) -> Fit:
    """What the published solver returns for linear least squares under one restriction."""
    model, count = free.model, len(free.theta)
    floor = -2 * model.terms(free.theta, free.theta).sum(axis=1)
    point = np.repeat(np.array(start)[:, None], count, axis=1)
    record = np.abs(null.value(point.T)[:, 0]) * np.ones(count)
    problem = Lagrangian(
        null,
        np.ascontiguousarray(model.n * free.local.metric.T),
        np.ascontiguousarray(free.theta.T),
        floor,
        multiplier=np.full(count, 10.0),
        penalty=np.where(record > 0, 100 / record, 1.0),
    )
    with np.errstate():  # which restores the buffer's size
        np.setbufsize(_BUFFER)
        theta = _outer_rounds(problem, point, record).T
    return Fit(theta, model.local(theta).value, free.status)


def _outer_rounds(problem: Lagrangian, point: Array, record: Array) -> Array:
    result, active = point.copy(), np.arange(point.shape[1])
    last_value, idle = problem.at(point).squares, np.zeros(len(active))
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
        active, point, last_value, record, idle = take_last(going, *state)
    return result


def _minimise(problem: Lagrangian, point: Array) -> tuple[Array, Array]:
    """The variable metric minimiser. `age` counts gradients since the inverse Hessian was reset."""
    p, count = point.shape
    identity = np.eye(p)[:, :, None]
    here = problem.at(point)
    gradient = problem.gradient(here)
    result, minimum, active = point.copy(), here.value.copy(), np.arange(count)
    inverse, age, gradients = expand(identity.T, count).T, np.zeros(count), np.ones(count)
    tolerance = np.where(problem.penalty > 1e5, _TIGHT_TOLERANCE, _INNER_TOLERANCE)
    while True:
        direction = -np.einsum("ijr,jr->ir", inverse, gradient)
        length = line_search(problem, here, direction, dot_columns(gradient, direction))
        step = length * direction
        step[:, np.flatnonzero(~(length > 0))] = 0
        before, here = here.value, problem.at(here.point + step)
        advanced = np.abs(here.value - before) > tolerance * (np.abs(before) + tolerance)
        change = problem.gradient(here) - gradient
        change[:, np.flatnonzero(~advanced)] = 0
        gradient += change
        gradients += advanced
        finished = (~advanced & (age == 0)) | (gradients >= 100)
        keep = _update(inverse, step, change) & (age < 2 * p)
        inverse[:, :, np.flatnonzero(~keep)] = identity
        age = (age + 1) * keep
        if finished.any():
            over, going = np.flatnonzero(finished), np.flatnonzero(~finished)
            result[:, active[over]], minimum[active[over]] = here.point[:, over], here.value[over]
            if not len(going):
                return result, minimum
            problem, here = problem.take(going), Position(*take_last(going, *here))
            state = (active, gradient, inverse, age, gradients, tolerance)
            active, gradient, inverse, age, gradients, tolerance = take_last(going, *state)


def _update(inverse: Array, step: Array, change: Array) -> Mask:
    """Make the BFGS update of the inverse Hessian, and return where the curvature allows it."""
    curvature = dot_columns(step, change)
    image = np.einsum("ijr,jr->ir", inverse, change)
    stretched = (1 + dot_columns(image, change) / curvature) * step - image
    correction = stretched[:, None] * step
    correction -= step[:, None] * image
    correction /= curvature
    inverse += correction
    return curvature > 0
