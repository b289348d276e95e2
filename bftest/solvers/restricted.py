"""The restricted estimate θ̃: the best point on the null within the parameters' bounds.

A curved null can have several branches, and a local method may end on a poor one. Any better point
lies inside the contour of Q through the best point so far. So wherever G turns noticeably across
that contour, or Q is far from quadratic there, the search starts again from points around it.
This is a careful heuristic and not a proof that θ̃ is the global optimum.
"""

from dataclasses import replace

import numpy as np

from bftest.hypotheses import Restriction
from bftest.models import Quadratic
from bftest.numerics import Array, Cholesky, Codes, Index, Mask, Status, apply, take, take_shared
from bftest.solvers.direct import solve_directly
from bftest.solvers.newton import Fit
from bftest.solvers.problem import IN_A_STUDY, Effort, RestrictedProblem
from bftest.solvers.projection import jacobian_change, normal_frame
from bftest.solvers.starts import axis_points, scattered_starts, sign_flips
from bftest.solvers.unrestricted import HIGHER, Unrestricted, vcov_of
from bftest.solvers.wide import search_widely

_ROUNDS = 4  # at most, of restarts around the best point
_FIRST_TRY = 25  # iterations of each attempt, where a wide search follows any that fail
_FLAT = 0.3  # G changes by less than this share across the contour: the null has one branch there
_SLICE = 2**19  # observations in the samples that are copied at once for extra starts
_SAME = 1e-9  # a difference in Q, in squared standard errors, that is only rounding


def fit_restricted(free: Unrestricted, null: Restriction, effort: Effort = IN_A_STUDY) -> Fit:
    """Maximise Q on the null."""
    problem = restricted_problem(free, null, effort)
    if not effort.thorough or free.model.concave or free.status[0]:
        return _fit(free.status, problem.approximated() if free.model.quadratic else problem)
    problem = replace(problem, thorough=False, iterations=_FIRST_TRY)
    best = _solve(problem)
    if best.status[0] or _in_doubt(problem, best.theta, *_ring(problem, best.value))[0]:
        search_widely(problem, best)
    return best


def restricted_problem(free: Unrestricted, null: Restriction, effort: Effort) -> RestrictedProblem:
    """The problem of maximising that model's Q on the null."""
    objective, maximum = free.model.objective, free.local.value
    return RestrictedProblem(objective, free.approximation, maximum, free.vcov, null, *effort)


def nearest_point(
    status: Codes, approximation: Quadratic, null: Restriction, effort: Effort = IN_A_STUDY
) -> Fit:
    """The point of the null nearest to θ̂, which has that status, in the approximation's metric."""
    vcov = vcov_of(approximation)
    problem = RestrictedProblem(approximation, approximation, np.zeros(1), vcov, null, *effort)
    return _fit(status, problem)


def _fit(status: Codes, problem: RestrictedProblem) -> Fit:
    """A replication with no θ̂ gets no θ̃, and keeps its status."""
    usable = np.flatnonzero(status == Status.OK)
    if len(usable) == len(status):
        return _solve(problem)
    fit = Fit(problem.approximation.maximiser * np.nan, np.full(len(status), np.nan), status.copy())
    if len(usable):
        fit.store(usable, _solve(problem.take(usable)))
    return fit


def _solve(problem: RestrictedProblem) -> Fit:
    """Search without the bounds; where that ends beyond them, search inside and along them."""
    best, null = problem.with_limits(_search(problem)), problem.null
    if not null.space.bounds:
        return best
    broken = null.space.beyond(best.theta)
    outside = np.flatnonzero(broken.any(axis=1))
    if len(outside):
        best.store(outside, _search(replace(problem.take(outside), bounded=True)))
    for (position, _, limit), column in zip(null.space.bounds, broken.T, strict=True):
        owners = np.flatnonzero(column)
        if len(owners) and null.q < best.theta.shape[1]:
            face = replace(problem, null=null.on_bound(position, limit)).take(owners)
            found = _solve(replace(face, limits=False))
            _keep_best(face, best, owners, problem.take(owners).with_limits(found))
    return best


def _search(problem: RestrictedProblem) -> Fit:
    """A null that reads every row is first tried with `solve_directly`, which takes few steps."""
    if not (problem.null.reads_rows and problem.objective.concave) or problem.bounded:
        return _search_from_many_starts(problem)
    best = solve_directly(problem)
    if len(left := np.flatnonzero(best.status)):
        best.store(left, _search_from_many_starts(problem.take(left)))
    return best


def _search_from_many_starts(problem: RestrictedProblem) -> Fit:
    null, maximiser = problem.null, problem.approximation.maximiser
    best = problem.attempt(null.cleared, maximiser)
    if null.cleared.linear and problem.objective.concave:
        return best
    for form in dict.fromkeys([null.cleared, null]):
        lost = np.flatnonzero(best.status != Status.OK)
        if len(lost):
            starts = scattered_starts(null, take(maximiser, lost), take_shared(problem.vcov, lost))
            _restart(problem, form, best, lost, starts)
    lost = np.flatnonzero(best.status != Status.OK)
    if len(lost) and not problem.objective.concave:
        # Without the correlations, the way to the null moves only the parameters that are in g.
        uncorrelated = problem.vcov * np.eye(maximiser.shape[1])
        short_steps = replace(problem, short_steps=True, vcov=uncorrelated)
        _restart(short_steps, null.cleared, best, lost, take(maximiser, lost)[None])
    pending = np.flatnonzero(best.status == Status.OK)
    if problem.objective.concave and null.cleared.quadric and not problem.thorough:
        pending = pending[~_is_global(problem, best.theta)[pending]]
    for _ in range(_ROUNDS):
        if not len(pending):
            break
        part, theta = problem.take(pending), take(best.theta, pending)
        ring, radius = _ring(part, best.value[pending])
        doubtful = np.flatnonzero(_in_doubt(part, theta, ring, radius))
        if not len(doubtful):
            break
        starts = np.concatenate([ring, sign_flips(null, theta)])
        if problem.thorough:
            scattered = scattered_starts(null, part.approximation.maximiser, part.vcov)
            starts = np.concatenate([starts, scattered])
        pending = _restart(problem, null.cleared, best, pending[doubtful], starts[:, doubtful])
    return best


def _ring(problem: RestrictedProblem, value: Array) -> tuple[Array, Array]:
    """Points around θ̂ at which a quadratic Q has that value, and their distance."""
    radius = np.sqrt(np.abs(problem.drop(value)))
    return axis_points(problem.null, problem.approximation.maximiser, problem.vcov, radius), radius


def _is_global(problem: RestrictedProblem, theta: Array) -> Mask:
    """Where the Lagrangian is concave everywhere, which makes a local optimum the global one.

    Only half of Q's curvature is relied on, because Q may be only roughly quadratic.
    """
    form, local = problem.null.cleared, problem.approximation.local(theta)
    directions, variance = normal_frame(form.jacobian(theta), problem.vcov)
    multiplier = variance.solve(apply(directions.mT, local.score))
    return Cholesky(local.metric / 2 + form.curvature(theta, multiplier)).ok


def _in_doubt(problem: RestrictedProblem, theta: Array, ring: Array, radius: Array) -> Mask:
    """Where the problem is too far from a flat null and a quadratic Q to trust one local fit."""
    form = problem.null.cleared
    jacobian = form.jacobian(theta)
    sure = np.ones(len(theta), dtype=bool)
    for point in ring:
        sure &= jacobian_change(jacobian, form.jacobian(point), problem.vcov) < _FLAT
    for point in () if problem.objective.concave else ring:
        if len(rows := np.flatnonzero(sure)):
            part, square = problem.take(rows), radius[rows] ** 2
            drop = part.drop(part.objective.value(take(point, rows)))
            sure[rows] = np.abs(drop - square) <= _FLAT * square + HIGHER
    return ~sure


def _restart(
    problem: RestrictedProblem, form: Restriction, best: Fit, chosen: Index, starts: Array
) -> Index:
    """Try `starts` (S, len(chosen), p), keep what is better, and return who gained."""
    owners = np.tile(chosen, len(starts))
    points = starts.reshape(len(owners), -1)
    objective, before = problem.objective, problem.loss(best)
    if objective.concave and not (objective.quadratic or problem.thorough):
        owners, points = _screen(problem, form, best, owners, points)
    width = 2 * points.shape[1] ** 2 + (0 if objective.quadratic else objective.n)
    size = max(1, _SLICE // width)
    for first in range(0, len(owners), size):
        # A sample's starts are put side by side, so that its data stay in the processor's cache.
        some = first + np.argsort(owners[first : first + size], kind="stable")
        part = problem.take(owners[some])
        found = part.attempt(form, points[some], best.take(owners[some]))
        _keep_best(part, best, owners[some], found)
    return np.flatnonzero((best.status == Status.OK) & (problem.loss(best) < before - HIGHER))


def _screen(
    problem: RestrictedProblem, form: Restriction, best: Fit, owners: Index, points: Array
) -> tuple[Index, Array]:
    """Run the starts on the cheap quadratic approximation, and keep distinct, promising ends."""
    rough, loss = problem.approximated(), problem.loss(best)
    known = rough.loss(rough.attempt(form, best.theta))[owners]
    solved, kept_owners, kept_points = best.status[owners] == Status.OK, [], []
    size = max(1, _SLICE // (2 * points.shape[1] ** 2))
    for first in range(0, len(owners), size):
        some = slice(first, first + size)
        part = rough.take(owners[some])
        ends = part.attempt(form, points[some])
        drop = part.loss(ends)
        limit = 4 * np.maximum(known[some], loss[owners[some]]) + 10
        same = np.isclose(drop, known[some], _SAME, _SAME) & solved[some]
        fresh = np.flatnonzero((drop < limit) & ~same)
        keys = np.column_stack([owners[some][fresh], np.round(np.log1p(drop[fresh]), 9)])
        fresh = fresh[np.unique(keys, axis=0, return_index=True)[1]]
        kept_owners.append(owners[some][fresh])
        kept_points.append(ends.theta[fresh])
    return np.concatenate(kept_owners), np.concatenate(kept_points)


def _keep_best(part: RestrictedProblem, best: Fit, owners: Index, found: Fit) -> None:
    """Overwrite each owner's fit with the best of its candidates, if that is better."""
    loss = part.loss(found)
    winners = np.flatnonzero(loss < part.loss(best.take(owners)) - _SAME)
    winners = winners[np.argsort(loss[winners], kind="stable")]
    winners = winners[np.unique(owners[winners], return_index=True)[1]]
    best.store(owners[winners], found.take(winners))
