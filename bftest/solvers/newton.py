"""Newton's method for the nearest maximum of Q, freely or along the null.

Every iterate is feasible: a Newton step in the tangent plane is projected back onto the null, and
is accepted only if Q rises. Each replication has its own step length, and leaves the working
arrays when it is finished.
"""

from typing import NamedTuple

import numpy as np

from bftest.hypotheses import VectorFunction
from bftest.models import Local, Objective
from bftest.numerics.batches import Array, Index, Mask, choose, finite, take, take_shared
from bftest.numerics.compiled.loading import IN_USE
from bftest.numerics.linalg import Cholesky, apply, congruence, diagonal, dot, identity, multiply
from bftest.numerics.status import Codes, Status, flag
from bftest.solvers.projection import normal_frame, project

_SCORING_ITERATIONS = 5  # before these are spent, the cheap metric stands in for the Hessian
_STALLED = 21  # iterations with no progress; a step has by then been shortened to nothing
# Sizes of the step and of the score, in standard errors:
_CONVERGED = 1e-8
_ONE_STEP_AWAY = 1e-5  # converged too if the step is a true Newton step, which squares the error
_TRUSTED = 1e-3  # taken without a test, because rounding could hide the rise in Q
_SAME_MAXIMUM = 0.05  # a step ends this near to a known maximum, as a share of the way there
_SHORTEST = 1e-12  # as a share of the Newton step; a search that needs a shorter one has failed
_ARMIJO = 1e-4  # the share of the predicted rise in Q that a step must achieve
_RIDGE = 1e-6  # added to a singular metric, as a share of its diagonal


class Fit(NamedTuple):
    """Estimates (R, p), the values of Q there, and what became of each replication."""

    theta: Array
    value: Array
    status: Codes

    def take(self, index: Index) -> "Fit":
        """The chosen replications."""
        return Fit(take(self.theta, index), self.value[index], self.status[index])

    def store(self, index: Index, found: "Fit") -> None:
        """Overwrite the chosen replications."""
        self.theta[index], self.value[index], self.status[index] = found


class _Move(NamedTuple):
    step: Array
    size: Array
    vcov: Array
    newton: Mask  # the true curvature was used, and it is that of a maximum
    flat: Mask  # some parameter has no effect here


class _Record:
    """Each search's highest Q and shortest step. At the limit of rounding, neither improves."""

    def __init__(self, count: int) -> None:
        self._highest, self._shortest = np.full(count, -np.inf), np.full(count, np.inf)
        self._since = np.zeros(count)

    def stalls(self, active: Index, iteration: int, value: Array, size: Array) -> Mask:
        highest, shortest = self._highest[active], self._shortest[active]
        self._highest[active] = np.fmax(value, highest)
        self._shortest[active] = np.fmin(size, shortest)
        self._since[active[(value > highest) | (size < shortest)]] = iteration
        return iteration - self._since[active] > _STALLED


def iteration_limit(objective: Objective) -> int:
    """The iterations that one search may take."""
    return 100 if objective.costly else 300


def maximise(
    objective: Objective,
    start: Array,
    null: VectorFunction | None = None,
    step_limit: Array | None = None,
    incumbent: Fit | None = None,
    iterations: int | None = None,
) -> Fit:
    """Maximise Q from `start`, which must be on the null if one is given.

    With a `step_limit` (R, p), no parameter moves by more than that plus half of itself at a time,
    so that a step cannot cross a pole. A search that would only find the `incumbent` maximum again
    is left unfinished.
    """
    count, last = len(start), iterations or iteration_limit(objective)
    fit = Fit(start.copy(order="F"), np.full(count, np.nan), np.zeros(count, dtype=np.int8))
    active, length = np.arange(count), np.ones(count)
    theta, here, record = start, objective.local(start), _Record(count)
    for iteration in range(last + 1):
        move = _direction(objective, null, theta, here, iteration >= _SCORING_ITERATIONS)
        done = move.size <= np.where(move.newton, _ONE_STEP_AWAY, _CONVERGED)
        stuck = ~np.isfinite(move.size) | (length < _SHORTEST) | (iteration == last)
        if iteration >= _SCORING_ITERATIONS:
            stuck |= record.stalls(active, iteration, here.value, move.size)
        if incumbent:
            stuck |= _leads_to(incumbent.take(active), theta, here, move.step)
        step, size, vcov = move.step, move.size, move.vcov
        if (ended := done | stuck).any():
            over, going = np.flatnonzero(ended), np.flatnonzero(~ended)
            status = _outcome(here, size, done)
            if null is None and not objective.concave:
                status = flag(move.flat, Status.SINGULAR, status)
            fit.theta[active[over]] = take(choose(done, theta + step, theta), over)
            fit.value[active[over]], fit.status[active[over]] = here.value[over], status[over]
            if not len(going):
                break
            active, length, size = active[going], length[going], size[going]
            theta, step, vcov = take(theta, going), take(step, going), take_shared(vcov, going)
            here = Local(*(take_shared(part, going) for part in here))
            objective, null = objective.take(going), null and null.take(going)
        if step_limit is not None:
            reach = np.abs(step) / (np.abs(theta) / 2 + take_shared(step_limit, active))
            length = np.minimum(length, 1 / reach.max(axis=1))
        trial = theta + length[:, None] * step
        if null is not None and not null.linear:
            trial = project(null, trial, vcov, iterations=10)
        there = objective.local(trial)
        rose = there.value >= here.value + _ARMIJO * length * dot(here.score, step)
        accept = (rose | (size < _TRUSTED)) & np.isfinite(there.value) & finite(there.score)
        if accept.all():
            theta, here, length = trial, there, np.minimum(4 * length, 1)
            continue
        theta = choose(accept, trial, theta)
        here = Local(*(choose(accept, new, old) for new, old in zip(there, here, strict=True)))
        length = np.where(accept, np.minimum(4 * length, 1), length / 4)
    return fit


def _leads_to(incumbent: Fit, theta: Array, here: Local, step: Array) -> Mask:
    """Where a search is below a known maximum, and its next step leads straight there."""
    gap = incumbent.theta - theta
    miss = gap - step
    missed, whole = dot(miss, apply(here.metric, miss)), dot(gap, apply(here.metric, gap))
    near = missed < _SAME_MAXIMUM**2 * whole
    return near & (incumbent.status == Status.OK) & (here.value < incumbent.value)


def _outcome(here: Local, size: Array, done: Mask) -> Codes:
    status = flag(~(np.isfinite(here.value) & finite(here.score)), Status.NON_FINITE)
    status = flag(~np.isfinite(size), Status.SINGULAR, status)
    return flag(~done, Status.NO_CONVERGENCE, status)


def _direction(
    objective: Objective, null: VectorFunction | None, theta: Array, here: Local, observed: bool
) -> _Move:
    """The Newton step, or the scoring step where the curvature is not that of a maximum."""
    hessian = objective.hessian(theta, here) if observed else here.metric
    if (compiled := IN_USE.get().direction) and (null is None or null.tapes):
        tapes = None if null is None else null.tapes
        distinct_hessian = None if hessian is here.metric else hessian
        score = here.score[:, :, None]
        found = compiled.newton_step(tapes, theta, score, here.metric, distinct_hessian, _RIDGE)
    else:
        found = _newton_step(null, theta, here, hessian)
    step, square, inverse, concave, flat = found
    precision = objective.n / here.scale
    newton = concave & (observed or objective.metric_is_hessian)
    return _Move(step, np.sqrt(precision * np.abs(square)), (inverse.T / precision).T, newton, flat)


def _newton_step(
    null: VectorFunction | None, theta: Array, here: Local, hessian: Array
) -> tuple[Array, Array, Array, Mask, Mask]:
    """The step, its squared size, M⁻¹, where Q bends as at a maximum, and where M is singular."""
    inverse, flat = _inverse_metric(here.metric)
    score = here.score
    if null is not None:
        jacobian = null.jacobian(theta)
        directions, variance = normal_frame(jacobian, inverse)
        multiplier = variance.solve(apply(directions.mT, score))
        score = score - apply(jacobian.mT, multiplier)
        if not null.linear:
            hessian = hessian + null.curvature(theta, multiplier)
        if hessian is not here.metric:
            # Keep the Lagrangian's curvature along the null, and the metric's across it.
            normals = variance.solve(jacobian)
            tangent = identity(theta.shape[1]) - multiply(directions, normals)
            hessian = congruence(tangent, hessian) + multiply(jacobian.mT, normals)
    step = scoring = apply(inverse, score)
    square, concave = dot(score, scoring), np.ones(1, dtype=bool)
    if hessian is not here.metric:
        factor = Cholesky(hessian)
        step, concave = choose(factor.ok, factor.solve(score), scoring), factor.ok
        square = np.maximum(square, dot(step, apply(here.metric, step)))
    return step, square, inverse, concave, flat


def _inverse_metric(metric: Array) -> tuple[Array, Mask]:
    """M⁻¹, with a ridge where M is singular, so that the search can leave a degenerate start."""
    factor = Cholesky(metric)
    if (flat := ~factor.ok).any():
        entries = diagonal(metric)
        ridge = np.where(entries > 0, _RIDGE * entries, 1.0)[:, None] * np.eye(metric.shape[1])
        factor = Cholesky(choose(factor.ok, metric, metric + ridge))
    return factor.inverse(), flat
