"""Moving points onto the null."""

import numpy as np

from bftest.expressions import has_a_kink
from bftest.hypotheses import VectorFunction
from bftest.numerics.batches import Array, Mask, choose, expand, take, take_shared
from bftest.numerics.compiled.loading import IN_USE
from bftest.numerics.linalg import Cholesky, apply, congruence, diagonal, dot, multiply

# Distances are in standard errors: `vcov` is a rough covariance matrix of the estimate.
_REACHED, _LANDED = 1e-9, 1e-11  # a projection has converged: before its last step, or after it
_ON_NULL = 1e-8  # squared
_ROUNDING = 1e-5  # a correction this small that no longer helps is rounding error
_ROOT = 1e-6  # the share of its terms, or of its standard error, that may be left of g
_HELD = 1e-9  # the share of a broken bound that may be left after holding a parameter at it
SHORTEST = 1e-9  # as a share of the Newton step; a search that needs a shorter one has failed
_NUDGE, _STEADY = 1e-7, 0.5  # over a move of the first, G must change by less than the second share
_NOTICED = 1e-3  # a move of θ by this much must change g, or rounding has swamped it


def normal_frame(jacobian: Array, vcov: Array) -> tuple[Array, Cholesky]:
    """VG', the directions that leave the null fastest, and the factor of GVG'."""
    directions = multiply(vcov, jacobian.mT)
    return directions, Cholesky(multiply(jacobian, directions))


def project(null: VectorFunction, start: Array, vcov: Array, iterations: int = 80) -> Array:
    """Solve g(θ) = 0 by damped Newton steps of least length. The result is NaN where that fails."""
    if null.linear:
        directions, variance = normal_frame(null.jacobian(start), vcov)
        once = start - apply(directions, variance.solve(null.value(start)))
        return once - apply(directions, variance.solve(null.value(once)))  # removes the rounding
    if (compiled := IN_USE.get().projection) and null.tapes:
        limits = compiled.Limits(_REACHED**2, _LANDED**2, _ROUNDING**2, SHORTEST)
        return compiled.project(null.tapes, start, vcov, iterations, limits)
    found = np.full(start.shape, np.nan, order="F")
    active = np.arange(len(start))
    theta, gap, length = start, expand(null.value(start), len(start)), np.ones(len(start))
    for _ in range(iterations):
        directions, variance = normal_frame(null.jacobian(theta), vcov)
        multiplier = variance.solve(gap)
        size = dot(gap, multiplier)
        trial = theta - length[:, None] * apply(directions, multiplier)
        trial_gap = null.value(trial)
        left = variance.form(trial_gap)
        better = left < size
        done = (left <= _LANDED**2) | (size <= np.where(better, _REACHED**2, _ROUNDING**2))
        theta, gap = choose(better, trial, theta), choose(better, trial_gap, gap)
        length = np.where(better, np.minimum(4 * length, 1), length / 4)
        going = np.flatnonzero(~done & np.isfinite(size) & (length > SHORTEST))
        if len(going) < len(active):
            arrived = np.flatnonzero(done)
            found[active[arrived]] = take(theta, arrived)
            if not len(going):
                break
            active, length, theta = active[going], length[going], take(theta, going)
            gap, vcov = take_shared(gap, going), take_shared(vcov, going)
            null = null.take(going)
    return found


def project_within_bounds(
    null: VectorFunction, start: Array, vcov: Array, iterations: int
) -> Array:
    """The same, holding each parameter at a bound that it would break. NaN where that fails."""
    theta, space = project(null, start, vcov, iterations), null.space
    if not space.bounds:
        return theta
    for j, (position, _, limit) in 2 * list(enumerate(space.bounds)):
        if (broken := np.asarray(space.beyond(theta)[:, j])).any():
            row = space.chain_matrix[None, position, None]
            directions, variance = normal_frame(row, vcov)
            excess = theta @ row[0].T - limit
            held = vcov - multiply(directions, variance.solve(directions.mT))
            moved = project(
                null, theta - apply(directions, variance.solve(excess)), held, iterations
            )
            # What is left should be rounding. If it is more, the null fixes the parameter.
            left = moved @ row[0].T - limit
            left = np.where(np.abs(left) <= _HELD * (np.abs(excess) + abs(limit)), left, np.nan)
            moved = moved - apply(directions, variance.solve(left))
            theta, vcov = choose(broken, moved, theta), choose(broken, held, vcov)
    return np.where(space.beyond(theta).any(axis=1, keepdims=True), np.nan, theta)


def squared_distance(null: VectorFunction, theta: Array, vcov: Array) -> Array:
    """How far θ is from g = 0, in squared standard errors, measured from the tangent plane."""
    return normal_frame(null.jacobian(theta), vcov)[1].form(null.value(theta))


def on_null(null: VectorFunction, theta: Array, vcov: Array) -> Mask:
    return squared_distance(null, theta, vcov) <= _ON_NULL


def is_root(null: VectorFunction, theta: Array, estimate: Array, vcov: Array) -> Mask:
    """Where g itself is nothing beside its own terms, or beside its standard error at the estimate.

    The distance from the null cannot show that where G is huge: a·b = 1 seems near to (0, 10⁹⁰).
    """
    gap = np.abs(null.value(theta))
    small = gap <= _ROOT * apply(np.abs(null.jacobian(theta)), np.abs(theta))
    if not small.all():
        errors = np.sqrt(diagonal(congruence(null.jacobian(estimate).mT, vcov)))
        small = small | (np.isfinite(gap) & ~(gap > _ROOT * errors))
    return np.asarray(small.all(axis=1))


def is_regular(null: VectorFunction, theta: Array, vcov: Array) -> Mask:
    """Where θ is on the null and G is of full rank and steady there.

    Newton steps are tiny near a pole or a double root too, but there G changes out of all
    proportion when θ moves a little. Nor does a point count at which g is 0 only by rounding.
    """
    jacobian = null.jacobian(theta)
    directions, variance = normal_frame(jacobian, vcov)
    regular = variance.form(null.value(theta)) <= _ON_NULL
    if null.linear:
        return regular
    nudge = _NUDGE * variance.whiten(directions.mT).sum(axis=1)
    is_steady = jacobian_change(jacobian, null.jacobian(theta + nudge), vcov) < _STEADY
    return regular & is_steady & ~is_lost_in_rounding(null, theta, vcov)


def is_lost_in_rounding(function: VectorFunction, theta: Array, vcov: Array) -> Mask:
    """Where some part of g stays the same to the last bit when θ moves a little.

    So does pnorm(10·b) − pnorm(9·b) at b = 1, since both are rounded to 1. Yet its only root is 0.
    A function with a kink may really be flat, as b + |b| is below 0, and that does not count.
    """
    # Equal steps in a and b would leave a − b as it is. The cosines make the steps irregular.
    move = _NOTICED * np.sqrt(diagonal(vcov)) * np.cos(1 + np.arange(theta.shape[1]))
    here, ahead, behind = (function.value(at) for at in (theta, theta + move, theta - move))
    unchanged = np.isfinite(here) & ((ahead == here) | (behind == here))
    if unchanged.any() and any(map(has_a_kink, function.expressions)):
        unchanged = unchanged & function.jacobian(theta).any(axis=2)
    return np.asarray(unchanged.any(axis=1))


def jacobian_change(jacobian: Array, other: Array, vcov: Array) -> Array:
    """How far `other` is from G, as a share of the size of G. It ignores the units of g and θ."""
    change = normal_frame(jacobian, vcov)[1].whiten(other - jacobian)
    return np.sqrt(diagonal(multiply(change, multiply(vcov, change.mT))).sum(axis=1))
