"""The restricted estimate θ̃: the best point on the null within the parameters' bounds.

A curved null can have several branches, and a local method may end on a poor one. Any better point
lies inside the contour of Q through the best point so far. So wherever G turns noticeably across
that contour, or Q is far from quadratic there, the search starts again from points around it.
This is a thorough heuristic and not a proof that θ̃ is the global optimum.
"""

from dataclasses import dataclass

import numpy as np

from bftest.hypotheses.restrictions import Restriction
from bftest.models.base import Objective, Paraboloid
from bftest.numerics.linalg import Array, Index, Mask, expand, finite, take, take_shared
from bftest.numerics.status import Status, first_failure, flag
from bftest.solvers.newton import Fit, climb
from bftest.solvers.projection import is_regular, project, turning
from bftest.solvers.starts import compass, far_and_wide, mirrors
from bftest.solvers.unrestricted import Unrestricted, spread_of

_ROUNDS = 4
_FLAT = 0.3  # G changes by less than this share across the contour: the null has one branch there
_SLICE = 2**19  # observations in the samples that are copied at once for extra starts


def fit_restricted(free: Unrestricted, null: Restriction) -> Fit:
    """Maximise Q on the null in every replication whose unrestricted fit succeeded."""
    if free.model.quadratic:
        return nearest_point(free, free.surface, null)
    return _fit(free, _Problem(free.model, free.surface, free.local.value, free.spread, null))


def nearest_point(free: Unrestricted, surface: Paraboloid, null: Restriction) -> Fit:
    """The point of the null that is nearest to θ̂ in the metric of `surface`."""
    return _fit(free, _Problem(surface, surface, np.zeros(1), spread_of(surface), null))


def _fit(free: Unrestricted, problem: "_Problem") -> Fit:
    usable = np.flatnonzero(free.status == Status.OK)
    if len(usable) == len(free.status):
        return _solve(problem)
    fit = _nothing(free.theta.shape)
    if len(usable):
        _store(fit, usable, _solve(problem.take(usable)))
    return fit._replace(status=first_failure(free.status, fit.status))


@dataclass(frozen=True, eq=False)
class _Problem:
    objective: Objective
    surface: Paraboloid  # its quadratic approximation at θ̂
    summit: Array  # Q(θ̂)
    spread: Array
    null: Restriction

    def take(self, index: Index, null: Restriction | None = None) -> "_Problem":
        surface = self.surface.take(index)
        surface.peak = take(self.surface.peak, index)
        objective = surface if self.objective is self.surface else self.objective.take(index)
        summit, spread = take_shared(self.summit, index), take_shared(self.spread, index)
        return _Problem(objective, surface, summit, spread, null or self.null)

    def approximation(self) -> "_Problem":
        return _Problem(self.surface, self.surface, np.zeros(1), self.spread, self.null)

    def loss(self, value: Array) -> Array:
        """The fall in Q from its peak, as a squared number of standard errors."""
        return 2 * self.surface.n * (self.summit - value) / self.surface.unit


def _solve(problem: _Problem) -> Fit:
    """Search without the bounds; where that ends beyond them, search inside and along them."""
    best = _search(problem, bounded=False)
    null = problem.null
    if not null.space.bounds:
        return best
    broken = null.space.beyond(best.theta) & (best.status == Status.OK)[:, None]
    outside = np.flatnonzero(broken.any(axis=1))
    if len(outside):
        _store(best, outside, _search(problem.take(outside), bounded=True))
    for (position, _, limit), column in zip(null.space.bounds, broken.T, strict=True):
        owners = np.flatnonzero(column)
        if len(owners) and null.q < best.theta.shape[1]:
            _keep_best(best, owners, _solve(problem.take(owners, null.on_bound(position, limit))))
    return best


def _search(problem: _Problem, bounded: bool) -> Fit:
    null, peak = problem.null, problem.surface.peak
    best = _attempt(problem, null.cleared, peak, bounded)
    if null.cleared.linear and problem.objective.concave:
        return best
    for form in dict.fromkeys([null.cleared, null]):
        lost = np.flatnonzero(best.status != Status.OK)
        if len(lost):
            starts = far_and_wide(null, take(peak, lost), take_shared(problem.spread, lost))
            _restart(problem, form, best, lost, starts, bounded)
    pending = np.flatnonzero(best.status == Status.OK)
    for _ in range(_ROUNDS):
        if not len(pending):
            break
        part, theta = problem.take(pending), take(best.theta, pending)
        radius = np.sqrt(np.abs(part.loss(best.value[pending])))
        ring = compass(null, part.surface.peak, part.spread, radius)
        doubtful = np.flatnonzero(_in_doubt(part, theta, ring, radius))
        if not len(doubtful):
            break
        starts = np.concatenate([ring[:, doubtful], mirrors(null, take(theta, doubtful))])
        pending = _restart(problem, null.cleared, best, pending[doubtful], starts, bounded)
    return best


def _in_doubt(problem: _Problem, theta: Array, ring: Array, radius: Array) -> Mask:
    """Where the problem is too far from a flat null and a quadratic Q to trust one local fit."""
    form = problem.null.cleared
    jacobian = form.jacobian(theta)
    sure = np.ones(len(theta), dtype=bool)
    for point in ring:
        sure &= turning(jacobian, form.jacobian(point), problem.spread) < _FLAT
        if not problem.objective.concave:
            loss = problem.loss(problem.objective.local(point).value)
            sure &= np.abs(loss - radius**2) <= _FLAT * radius**2 + 1e-6
    return ~sure


def _restart(
    problem: _Problem, form: Restriction, best: Fit, chosen: Index, starts: Array, bounded: bool
) -> Index:
    """Try `starts` (S, len(chosen), p), keep what is better, and return who gained."""
    owners = np.tile(chosen, len(starts))
    points = np.asfortranarray(starts.reshape(len(owners), -1))
    quadratic = problem.objective.quadratic
    if problem.objective.concave and not quadratic:
        owners, points = _screen(problem, form, best, owners, points, bounded)
    before = np.where(best.status == Status.OK, best.value, -np.inf)
    size = max(1, _SLICE // (points.shape[1] ** 2 * 8 if quadratic else problem.objective.n))
    for first in range(0, len(owners), size):
        some = slice(first, first + size)
        found = _attempt(problem.take(owners[some]), form, points[some], bounded)
        _keep_best(best, owners[some], found)
    gain = problem.loss(before) - problem.loss(best.value)
    return np.flatnonzero((best.status == Status.OK) & (gain > 1e-6))


def _screen(
    problem: _Problem, form: Restriction, best: Fit, owners: Index, points: Array, bounded: bool
) -> tuple[Index, Array]:
    """Run the starts on the cheap quadratic approximation, and keep distinct, promising ends."""
    rough = problem.approximation().take(owners)
    ends = _attempt(rough, form, points, bounded)
    loss = rough.loss(ends.value)
    known = rough.loss(_attempt(rough, form, take(best.theta, owners), bounded).value)
    limit = 4 * np.maximum(known, problem.loss(best.value)[owners]) + 10
    futile = (np.abs(loss - known) < 1e-9 * (1 + known)) | (loss > limit)
    fresh = (ends.status == Status.OK) & (~futile | (best.status[owners] != Status.OK))
    fresh = np.flatnonzero(fresh)
    keys = np.column_stack([owners[fresh], np.round(np.log1p(loss[fresh]), 9)])
    fresh = fresh[np.unique(keys, axis=0, return_index=True)[1]]
    return owners[fresh], take(ends.theta, fresh)


def _attempt(problem: _Problem, form: Restriction, start: Array, bounded: bool) -> Fit:
    """One local fit per replication on `form`, judged by the null as the user wrote it."""
    space, objective = problem.null.space, problem.objective
    start = space.reflect(start) if bounded and not form.linear else np.asfortranarray(start)
    theta = project(form, start, problem.spread)
    status = flag(~finite(theta), Status.INFEASIBLE)
    if form.linear and objective.quadratic:
        value = objective.local(theta).value
    else:
        theta, value, climbed = climb(objective, theta, form)
        status = first_failure(status, climbed)
    if not problem.null.linear:
        status = flag(~is_regular(problem.null, theta, problem.spread), Status.SINGULAR, status)
    if bounded:
        status = flag(space.beyond(theta).any(axis=1), Status.INFEASIBLE, status)
    return Fit(theta, value, status)


def _nothing(shape: tuple[int, ...]) -> Fit:
    nowhere = expand(np.full((1, shape[1]), np.nan), shape[0])
    return Fit(nowhere, np.full(shape[0], np.nan), np.full(shape[0], Status.INFEASIBLE, np.int8))


def _store(fit: Fit, index: Index, found: Fit) -> None:
    for whole, part in zip(fit, found, strict=True):
        whole[index] = part


def _keep_best(best: Fit, owners: Index, found: Fit) -> None:
    """Overwrite each owner's fit with the best of its successful candidates, if that is better."""
    beats = (best.status[owners] != Status.OK) | (found.value > best.value[owners])
    winners = np.flatnonzero((found.status == Status.OK) & beats)
    winners = winners[np.argsort(-found.value[winners], kind="stable")]
    winners = winners[np.unique(owners[winners], return_index=True)[1]]
    _store(best, owners[winners], Fit(*(part[winners] for part in found)))
