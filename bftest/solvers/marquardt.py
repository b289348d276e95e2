"""Levenberg and Marquardt's damped steps along a null, within the bounds.

They make quick progress from a poor start, and where the metric is nearly singular. They only
propose a point: whether that is a fit is for Newton's method to say (`problem.attempt`).
"""

import numpy as np

from bftest.models import Local
from bftest.numerics import Array, Cholesky, Mask, apply, choose, diagonal, dot, finite, take_shared
from bftest.numerics.linalg import multiply
from bftest.solvers.problem import RestrictedProblem
from bftest.solvers.projection import normal_frame, project_within_bounds

# The damping is a share of the metric's diagonal.
_FIRST, _LEAST, _MOST = 1e-3, 1e-13, 1e6
_EASED, _STIFFENED = 6, 8  # its factors after a step that is taken, and one that is not
_INERTIA = 1e-3  # of a parameter with no effect, which would otherwise leap to any distance
_ARRIVED = 1e-9  # a predicted rise, as a share of 1 + the fall from Q(θ̂)
_COLLINEAR, _WORSE = 1e10, 100  # a variance inflation factor, and a multiple of that at θ̂
_PROBE, _NOISE = 3e-4, 1e-5  # a move, in standard errors; an error in Q, as for _ARRIVED
_EXTREME = 6  # orders of magnitude from a parameter's size at θ̂
_IDLE = 1e3  # a standard error, as a multiple of its parameter
_FIRST_PROJECTION, _LATER_PROJECTIONS = 20, 6  # iterations


def ascend(problem: RestrictedProblem, start: Array, iterations: int) -> tuple[Array, Array]:
    """The highest point of the null that each start leads to, and Q there; NaN if there is none."""
    start = problem.null.space.reflect(start)
    inverse = _damped_inverse(problem, start, problem.objective.local(start), np.array([_FIRST]))
    whole, theta = problem, _onto_null(problem, start, inverse, _FIRST_PROJECTION)
    here = problem.objective.local(theta)
    ends, values = theta.copy(), np.where(_usable(here), here.value, np.nan)
    active, damping = np.arange(len(start)), np.full(len(start), _FIRST)
    over = np.isnan(values)
    for _ in range(iterations):
        if over.all():
            break
        if over.any():
            going = np.flatnonzero(~over)
            active, damping, theta = active[going], damping[going], theta[going]
            here, problem = Local(*(take_shared(a, going) for a in here)), problem.take(going)
        trial, predicted = _step(problem, theta, here, damping)
        there = problem.objective.local(trial)
        rose = _usable(there) & (there.value > here.value)
        # While steps are taken, it may be only the damping that makes them promise so little.
        held_back = rose & (predicted <= damping * _FIRST) & (predicted >= _ARRIVED**2)
        over = (((predicted < _ARRIVED) & (damping <= _FIRST)) | (damping > _MOST)) & ~held_back
        theta = choose(rose, trial, theta)
        here = Local(*(choose(rose, new, old) for new, old in zip(there, here, strict=True)))
        damping = np.where(rose, np.maximum(damping / _EASED, _LEAST), damping * _STIFFENED)
        ends[active], values[active] = theta, here.value
    return ends, np.where(_is_rounding(whole, ends), np.nan, values)


def predicted_rise(problem: RestrictedProblem, theta: Array) -> Array:
    """What a first step from these points of the null promises, as a share of 1 + the fall."""
    return _step(problem, theta, problem.objective.local(theta), np.array([_FIRST]))[1]


def is_flat(problem: RestrictedProblem, theta: Array) -> Mask:
    """Where Q says too little of some parameter for a score test to have any digits.

    Either the others can make up for it, or it has no effect along the null.
    """
    here = problem.objective.local(theta)
    inverse = _damped_inverse(problem, theta, here, np.array([_LEAST]))
    precision = diagonal(here.metric) * (problem.objective.n / here.scale)[:, None]
    inflation = (diagonal(inverse) * precision).max(axis=1)
    rough = problem.approximation
    usual = (diagonal(problem.vcov) * diagonal(rough.metric)).max(axis=1) * rough.n / rough.scale
    directions, variance = normal_frame(problem.null.cleared.jacobian(theta), inverse)
    along = diagonal(inverse - multiply(directions, variance.solve(directions.mT)))
    is_idle = (along > _IDLE**2 * (theta**2 + diagonal(problem.vcov))).any(axis=1)
    return ~(inflation < np.maximum(_COLLINEAR, _WORSE * usual)) | is_idle


def _is_rounding(problem: RestrictedProblem, theta: Array) -> Mask:
    """Where Q has lost its digits, as 1 − exp(−k·x) does at k = 10⁻¹⁶, and so may seem high.

    There it does not follow its own score over a tiny move.
    """
    objective, here = problem.objective, problem.objective.local(theta)
    errors = np.sqrt(here.scale[:, None] / diagonal(here.metric) / objective.n)
    move = _PROBE * np.fmin(errors, np.abs(theta) / 10) * np.sign(here.score)
    expected = problem.drop(here.value + dot(here.score, move))
    miss = np.abs(problem.drop(objective.value(theta + move)) - expected)
    noisy = miss > _NOISE * (1 + np.abs(expected))
    if not noisy.any():
        return noisy
    # Nor does it at a kink, but there the parameters are of an ordinary size.
    orders = np.abs(np.log10(np.abs(theta) / problem.sizes))
    return noisy & (is_flat(problem, theta) | ((orders > _EXTREME) & (theta != 0)).any(axis=1))


def _onto_null(problem: RestrictedProblem, theta: Array, inverse: Array, iterations: int) -> Array:
    null = problem.null.cleared
    theta = project_within_bounds(null, theta, inverse, iterations)
    return choose(problem.is_root(null, theta), theta, theta * np.nan)


def _step(
    problem: RestrictedProblem, theta: Array, here: Local, damping: Array
) -> tuple[Array, Array]:
    """The next point to try, and the rise that it promises."""
    null, inverse = problem.null.cleared, _damped_inverse(problem, theta, here, damping)
    precision = problem.objective.n / here.scale / (1 + damping)
    step, jacobian = apply(inverse, here.score) * precision[:, None], null.jacobian(theta)
    directions, variance = normal_frame(jacobian, inverse)
    step = step - apply(directions, variance.solve(apply(jacobian, step)))
    trial = _onto_null(problem, theta + step, inverse, _LATER_PROJECTIONS)
    if null.space.bounds:
        step = choose(finite(trial), trial - theta, step)
    fall = problem.drop(here.value)
    rise = fall - problem.drop(here.value + dot(step, here.score) / 2)
    return trial, np.abs(rise) / (1 + np.abs(fall))


def _damped_inverse(problem: RestrictedProblem, theta: Array, here: Local, damping: Array) -> Array:
    """The inverse of the damped metric, scaled to be like a covariance of θ."""
    inertia = _INERTIA * here.scale[:, None] / (theta**2 + diagonal(problem.vcov))
    added = damping[:, None] * (diagonal(here.metric) + inertia)
    inverse = Cholesky(here.metric + added[:, None] * np.eye(theta.shape[1]), 0).inverse()
    return (inverse.T * ((1 + damping) * here.scale / problem.objective.n)).T


def _usable(local: Local) -> Mask:
    return np.isfinite(local.value) & finite(local.score) & finite(local.metric)
