"""The unrestricted estimate θ̂."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bftest.models import HasDiagnostics, HasNuisance, Local, Model, Quadratic
from bftest.numerics.batches import Array, Index, Mask, choose, finite, take, take_shared
from bftest.numerics.linalg import Cholesky, apply, dot
from bftest.numerics.status import Codes, Status, first_failure, flag
from bftest.solvers.newton import Fit, iteration_limit, maximise
from bftest.solvers.starts import rescaled
from bftest.solvers.trust_region import NORMS, maximise_in_trust_region

_FLAT = 1e-3  # a score of less than this, in standard errors, passes for zero
_SETTLED = 1e-6  # a step of less than this share of every parameter needs no closer look
_CURVATURE_KEPT = 0.9  # on an exponential or polynomial tail, a Newton step keeps about 1/e
_RESCALED = 24  # the starts of the last resort
HIGHER = 1e-6  # a difference in Q, in squared standard errors, that is more than rounding
_CONVERGED_BONUS = 1e-3  # in those units, by which a converged search is preferred


@dataclass(frozen=True, eq=False)
class Unrestricted:
    """θ̂ and Q near it. For a two-step estimator, `model` is the second step's."""

    model: Model
    theta: Array
    local: Local
    status: Codes
    is_finite = True  # and not a stand-in for a maximum at infinity

    def take(self, index: Index) -> "Unrestricted":
        """The fit of the chosen replications, which may repeat."""
        local = Local(*(take_shared(part, index) for part in self.local))
        model, theta = self.model.take(index), take(self.theta, index)
        return Unrestricted(model, theta, local, self.status[index])

    @cached_property
    def approximation(self) -> Quadratic:
        """The quadratic approximation to Q, which is exact for linear least squares."""
        return Quadratic(self.model.n, self.theta, self.local.metric, self.local.scale)

    @cached_property
    def vcov(self) -> Array:
        """A rough covariance of θ̂, by which the solvers measure distances."""
        return vcov_of(self.approximation)


def vcov_of(approximation: Quadratic) -> Array:
    """The covariance matrix that a quadratic objective implies for its maximiser."""
    return (Cholesky(approximation.metric).inverse().T * (approximation.scale / approximation.n)).T


def fit_unrestricted(model: Model, thorough: bool = False) -> Unrestricted:
    """Maximise Q in every replication. `thorough` looks further even after a maximum is found."""
    theta, status = model.start, np.zeros(len(model.start), dtype=np.int8)
    if not model.quadratic:
        theta, _, status = _best_maximum(model, theta, thorough)
    if isinstance(model, HasNuisance) and (second := model.second_step(theta)):
        model = second
        start = choose(status == Status.OK, theta, theta * np.nan)
        theta, _, later = _best_maximum(model, start, False)
        status = first_failure(status, later)
    return _examined(model, theta, status)


def maximise_again(free: Unrestricted, rows: Index, start: Array) -> Unrestricted:
    """θ̂, found anew in some replications from a point that is higher than it."""
    theta, status = free.theta.copy(order="F"), free.status.copy()
    theta[rows], _, status[rows] = _best_maximum(free.model.take(rows), start, False)
    return _examined(free.model, theta, status)


def _examined(model: Model, theta: Array, status: Codes) -> Unrestricted:
    if isinstance(model, HasNuisance):
        model = model.at_estimate(theta)
    local = model.local(theta)
    status = flag(finite(local.metric) & ~Cholesky(local.metric).ok, Status.SINGULAR, status)
    status = flag(~np.isfinite(local.value), Status.NON_FINITE, status)
    if not model.concave:
        status = flag(has_no_maximum(model, theta, local), Status.NO_CONVERGENCE, status)
    if isinstance(model, HasDiagnostics):
        status = model.diagnose(theta, local, status)
    return Unrestricted(model, theta, local, status)


def has_no_maximum(model: Model, theta: Array, local: Local) -> Mask:
    """Where Q only seems to have a maximum, because it flattens out on the way to infinity.

    There the score is tiny, but so is the curvature. One more Newton step is then long, and loses
    most of the curvature that is left. At a true maximum that step changes nothing.
    """
    found = np.zeros(len(theta), dtype=bool)
    step = Cholesky(local.metric).solve(local.score)
    gain = dot(step, local.score)  # also the curvature along the step
    flat = model.n * gain < _FLAT**2 * local.scale
    rows = np.flatnonzero(flat & (np.abs(step) > _SETTLED * np.abs(theta)).any(axis=1))
    if len(rows):
        step = take(step, rows)
        there = model.take(rows).local(take(theta, rows) + step).metric
        kept = dot(step, apply(there, step)) / gain[rows]
        found[rows] = ~((kept > _CURVATURE_KEPT) & (kept < 1 / _CURVATURE_KEPT))
    return found


def _best_maximum(model: Model, start: Array, thorough: bool) -> Fit:
    """Newton's method, and then trust regions where Q is not concave and that was not enough."""
    best = maximise(model.objective, start)
    if model.concave:
        return best
    for norm in NORMS:
        again = np.flatnonzero(thorough | _could_be_higher(model, best, start))
        if not len(again):
            break
        iterations = iteration_limit(model) * (10 if thorough else 1)
        found = maximise_in_trust_region(model.take(again), take(start, again), norm, iterations)
        _keep_higher(model, best, again, found)
    for row in np.flatnonzero(best.status != Status.OK) if thorough else ():
        rows = np.full(_RESCALED, row)
        found = maximise(model.take(rows), rescaled(start[row], _RESCALED))
        heights = np.where(found.status == Status.OK, found.value, -np.inf)
        _keep_higher(model, best, rows[:1], found.take(heights.argmax(axis=0, keepdims=True)))
    return best


def _could_be_higher(model: Model, fit: Fit, start: Array) -> Mask:
    """Where a search failed, unless Q is already about as high as it can ever be."""
    failed = (fit.status != Status.OK) & finite(start)
    if failed.any() and model.upper_bound < np.inf:
        failed &= ~(2 * model.n * (model.upper_bound - fit.value) < model.local(start).scale)
    return failed


def _keep_higher(model: Model, best: Fit, rows: Index, new: Fit) -> None:
    """An unfinished search that is clearly higher wins too: it shows that the other is not θ̂."""
    part, old = model.take(rows), best.take(rows)
    margin = 2 * model.n * (new.value - old.value) / part.local(new.theta).scale
    margin += _CONVERGED_BONUS * ((new.status == Status.OK) * 1.0 - (old.status == Status.OK))
    better = np.flatnonzero((margin > HIGHER) | ~np.isfinite(old.value))
    best.store(rows[better], new.take(better))
