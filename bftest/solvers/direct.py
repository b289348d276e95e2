"""A short way to θ̃ for a null that is costly to evaluate, as an average over many rows is.

Each step solves the Lagrange conditions for a quadratic Q and the null's tangent plane, with the
null's curvature taken at θ̂. No iterate need be on the null, so a step reads the rows only once. It
has no line search, and succeeds only where the null is nearly flat between θ̂ and θ̃.
"""

import numpy as np

from bftest.hypotheses import Restriction
from bftest.models import Local
from bftest.numerics import Array, Cholesky, Status, apply, dot, expand, flag, multiply
from bftest.solvers.newton import Fit
from bftest.solvers.problem import RestrictedProblem
from bftest.solvers.projection import jacobian_change, normal_frame, on_null

_STEPS = 8
# In standard errors, what may be left after a step, if the steps go on shrinking as they have
_FOR_A_TEST, _FOR_A_SET = 1e-7, 1e-5
_FLAT = 0.3  # the most by which G may change on the way, as a share of itself


def solve_directly(problem: RestrictedProblem) -> Fit:
    """The fits. Those that need a search have the status NO_CONVERGENCE."""
    null, approximation = problem.null.cleared, problem.approximation
    theta = approximation.maximiser
    here, first = approximation.local(theta)._replace(value=problem.maximum), null.jacobian(theta)
    directions, variance = normal_frame(first, Cholesky(here.metric).inverse())
    multiplier = variance.solve(null.value(theta))
    curvature = null.curvature(theta, multiplier)
    # As in `restricted`, only half of Q's curvature is relied on to make the optimum the only one.
    is_concave = Cholesky(here.metric / 2 + curvature).ok
    bend = _second_order_change(null, theta, -apply(directions, multiplier))
    size, tolerance = np.zeros(1), _FOR_A_TEST if null.target is None else _FOR_A_SET
    for iteration in range(_STEPS):
        gap = null.value(theta) + (bend if iteration == 0 else 0)
        step = _step(here, curvature, gap, null.jacobian(theta))
        square = dot(step, apply(here.metric, step))
        value, theta = here.value + dot(here.score, step) - square / 2, theta + step
        before, size = size, np.sqrt(approximation.n * square / approximation.scale)
        converged = (size <= tolerance) | (size**2 <= tolerance * before)
        if (converged | ~is_concave | np.isnan(size)).all():
            break
        here = problem.objective.local(theta)
    is_flat = jacobian_change(first, null.jacobian(theta), problem.vcov) < _FLAT
    good = converged & is_concave & is_flat & on_null(problem.null, theta, problem.vcov)
    return Fit(theta, expand(value, len(theta)), flag(~good, Status.NO_CONVERGENCE))


def _step(here: Local, curvature: Array, gap: Array, jacobian: Array) -> Array:
    """The best one along which g, as far as it is linear, falls by `gap`."""
    lagrangian = Cholesky(here.metric + curvature)
    free, directions = lagrangian.solve(here.score), lagrangian.solve(jacobian.mT)
    left = gap + apply(jacobian, free)
    return free - apply(directions, Cholesky(multiply(jacobian, directions)).solve(left))


def _second_order_change(null: Restriction, theta: Array, step: Array) -> Array:
    """What its curvature adds to g along a step, (R, q). Allowing for that saves a second one."""
    hessians = (null.curvature(theta, weights[None]) for weights in np.eye(null.q))
    return np.column_stack([dot(step, apply(hessian, step)) / 2 for hessian in hessians])
