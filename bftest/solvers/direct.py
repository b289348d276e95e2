"""A short way to θ̃ for a null that is costly to evaluate, as an average over many rows is.

Each step solves the Lagrange conditions for a quadratic Q and the null's tangent plane, with the
null's curvature taken at θ̂. No iterate need be on the null, so a step reads the rows only once. It
has no line search, and succeeds only where the null is nearly flat between θ̂ and θ̃.
"""

import numpy as np

from bftest.numerics import Cholesky, Status, apply, dot, expand, flag, multiply
from bftest.solvers.newton import Fit
from bftest.solvers.problem import RestrictedProblem
from bftest.solvers.projection import jacobian_change, normal_frame, on_null

_STEPS = 8
_CONVERGED = 1e-7  # in standard errors: what is left after a step, if the steps shrink as before
_FLAT = 0.3  # the most by which G may change on the way, as a share of itself


def solve_directly(problem: RestrictedProblem) -> Fit:
    """The fits. Those that need a search have the status NO_CONVERGENCE."""
    null, approximation = problem.null.cleared, problem.approximation
    theta = approximation.maximiser
    here, first = approximation.local(theta)._replace(value=problem.maximum), null.jacobian(theta)
    directions, variance = normal_frame(first, Cholesky(here.metric).inverse())
    curvature = null.curvature(theta, variance.solve(null.value(theta)))
    # As in `restricted`, only half of Q's curvature is relied on to make the optimum the only one.
    is_concave = Cholesky(here.metric / 2 + curvature).ok
    size = np.zeros(1)
    for _ in range(_STEPS):
        jacobian, lagrangian = null.jacobian(theta), Cholesky(here.metric + curvature)
        free, directions = lagrangian.solve(here.score), lagrangian.solve(jacobian.mT)
        gap = null.value(theta) + apply(jacobian, free)
        step = free - apply(directions, Cholesky(multiply(jacobian, directions)).solve(gap))
        square = dot(step, apply(here.metric, step))
        value, theta = here.value + dot(here.score, step) - square / 2, theta + step
        before, size = size, np.sqrt(approximation.n * square / approximation.scale)
        converged = (size <= _CONVERGED) | (size**2 <= _CONVERGED * before)
        if (converged | ~is_concave | np.isnan(size)).all():
            break
        here = problem.objective.local(theta)
    is_flat = jacobian_change(first, null.jacobian(theta), problem.vcov) < _FLAT
    good = converged & is_concave & is_flat & on_null(problem.null, theta, problem.vcov)
    return Fit(theta, expand(value, len(theta)).copy(), flag(~good, Status.NO_CONVERGENCE))
