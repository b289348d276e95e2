"""The starred estimate θ̃*, which solves φ⁻¹(θ*) = θ̃."""

import numpy as np

from bftest.hypotheses import Reparametrization, VectorFunction
from bftest.numerics.batches import TINY, Array, choose, expand, finite, take
from bftest.numerics.linalg import Cholesky, apply, dot, multiply
from bftest.solvers.projection import SHORTEST

_SOLVED = 1e-22  # the squared relative error in φ⁻¹(θ*) = θ̃


def starred_point(mapping: Reparametrization, theta: Array, vcov: Array) -> Array:
    """θ* for each θ, by Newton's method from the forward map or from a few plain guesses.

    Any branch with a nonsingular K serves. The result is NaN where none is found.
    """
    space, inverse = mapping.space, mapping.inverse
    target = space.natural(theta)
    guess = target if mapping.forward is None else expand(mapping.forward.value(target), len(theta))
    if np.array_equal(inverse.value(guess), target):
        return guess
    scale = np.abs(target) + space.deviations(vcov)
    image = expand(inverse.value(target), len(theta))
    found = np.full(theta.shape, np.nan, order="F")

    def miss(start: Array) -> float:
        gap = (inverse.value(start) - target) / scale
        return float(np.fmin(dot(gap, gap), 1).mean())

    for start in (*sorted([guess, image], key=miss), np.abs(target), 0.5 + 0 * target, -target):
        missing = np.flatnonzero(~finite(found) & finite(target))
        if len(missing):
            parts = (take(part, missing) for part in (start, target, scale))
            found[missing] = _newton(inverse, *parts)
    return found


def _newton(function: VectorFunction, point: Array, target: Array, scale: Array) -> Array:
    found = np.full(point.shape, np.nan)
    active, length = np.arange(len(point)), np.ones(len(point))
    gap = (function.value(point) - target) / scale
    for _ in range(100):
        # The normal equations are accurate enough, since BFc must invert K'AK in any case.
        jacobian = function.jacobian(point) / scale[:, :, None]
        factor = Cholesky(multiply(jacobian.mT, jacobian))
        step = factor.solve(apply(jacobian.mT, gap))
        trial = point - length[:, None] * step
        trial_gap = (function.value(trial) - target) / scale
        # Progress is measured by the next Newton step, which ignores the scaling of the equations.
        weights = 1 / (np.abs(point) + np.abs(step) + TINY)
        now, then = step * weights, factor.solve(apply(jacobian.mT, trial_gap)) * weights
        better = dot(then, then) < dot(now, now)
        done = (dot(gap, gap) <= _SOLVED) & finite(step)
        point, gap = choose(better, trial, point), choose(better, trial_gap, gap)
        found[active[done]] = point[done]
        length = np.where(better, np.minimum(4 * length, 1), length / 4)
        going = np.flatnonzero(~done & finite(step) & (length > SHORTEST))
        if not len(going):
            break
        if len(going) < len(active):
            state = (active, length, point, gap, target, scale)
            active, length, point, gap, target, scale = (take(part, going) for part in state)
    return found
