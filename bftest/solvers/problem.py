"""A restricted problem, and one local attempt at it."""

from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from bftest.hypotheses import Restriction
from bftest.models import Objective, Quadratic
from bftest.numerics.batches import Array, Index, Mask, finite, take, take_shared
from bftest.numerics.linalg import diagonal, multiply
from bftest.numerics.status import Status, first_failure, flag
from bftest.solvers.newton import Fit, maximise
from bftest.solvers.projection import is_regular, is_root, on_null, project, squared_distance

_DRIFT = 1e-7  # standard errors from a linear null, beyond which a fit has left it
_SLIP = 1e-5  # a fall in Q in a last step, as a share of 1 + its whole fall, that is no rounding
_BESIDE = 1e-3  # standard errors from a pole
_UNFINISHED = 1e-4  # squared standard errors by which a converged search is preferred


class Effort(NamedTuple):
    """How far a search for θ̃ goes."""

    thorough: bool = False  # it tries many more starts, which suits a single, small data set
    limits: bool = False  # a pole counts if the null leads up to it, as (0, 0) does for a/b = 1
    iterations: int | None = None  # of one attempt, if not the usual limit


IN_A_STUDY = Effort()


@dataclass(frozen=True, eq=False)
class RestrictedProblem:
    """Maximise `objective` on `null`. If `bounded`, points beyond the bounds do not count."""

    objective: Objective
    approximation: Quadratic  # its quadratic approximation at θ̂
    maximum: Array  # Q(θ̂)
    vcov: Array
    null: Restriction
    thorough: bool = False  # these three are an `Effort`
    limits: bool = False
    iterations: int | None = None
    bounded: bool = False
    short_steps: bool = False  # so that no step crosses a pole

    def take(self, index: Index) -> "RestrictedProblem":
        """The problem for the chosen replications, which may repeat."""
        approximation = self.approximation.take(index)
        approximation.maximiser = take(self.approximation.maximiser, index)
        exact = self.objective is self.approximation
        objective = approximation if exact else self.objective.take(index)
        maximum, vcov = take_shared(self.maximum, index), take_shared(self.vcov, index)
        return replace(
            self,
            objective=objective,
            approximation=approximation,
            maximum=maximum,
            vcov=vcov,
            null=self.null.take(index),
        )

    @property
    def sizes(self) -> Array:
        """The parameters' orders of magnitude at θ̂, which are never 0."""
        return np.abs(self.approximation.maximiser) + np.sqrt(diagonal(self.vcov))

    def approximated(self) -> "RestrictedProblem":
        """The problem with Q replaced by its quadratic approximation."""
        return replace(self, objective=self.approximation, maximum=np.zeros(1))

    def loss(self, fit: Fit) -> Array:
        """How far each fit's Q is below Q(θ̂), in squared standard errors; infinite off the null.

        A search that did not converge still shows how good the null can be. If it is higher than
        all that did, the optimum has not been found, and the replication must fail.
        """
        unfinished = fit.status == Status.NO_CONVERGENCE
        drop = self.drop(fit.value) + _UNFINISHED * unfinished
        counts = (fit.status == Status.OK) | (fit.status == Status.LEVELLED_OFF) | unfinished
        return np.where(counts & np.isfinite(drop), drop, np.inf)

    def drop(self, value: Array) -> Array:
        """How far a value of Q is below Q(θ̂), in squared standard errors."""
        return 2 * self.approximation.n * (self.maximum - value) / self.approximation.scale

    def attempt(self, form: Restriction, start: Array, incumbent: Fit | None = None) -> Fit:
        """One local fit per replication on `form`, checked on the null as the user wrote it."""
        space, form = self.null.space, form.at(self.null.target)
        start = space.reflect(start) if self.bounded and not form.linear else start
        theta = project(form, np.asfortranarray(start), self.vcov)
        status = flag(~finite(theta), Status.INFEASIBLE)
        if form.linear and self.objective.quadratic:
            value, fitted = self.objective.local(theta).value, status
        else:
            step_limit = np.sqrt(diagonal(self.vcov)) if self.short_steps else None
            incumbent = None if self.thorough else incumbent
            fit = maximise(self.objective, theta, form, step_limit, incumbent, self.iterations)
            fit = self._back_on(form, fit) if form.linear else fit
            theta, value, fitted = fit if self.objective.concave else self._confirmed(fit)
        if self.bounded:
            status = flag(space.beyond(theta).any(axis=1), Status.INFEASIBLE, status)
        status = first_failure(status, fitted)
        if self.null.linear and self.objective.quadratic:  # the projection is then the whole fit
            return Fit(theta, value, status)
        status = flag(~self.is_on_null(theta), Status.SINGULAR, status)
        if self.limits and (unfinished := status == Status.NO_CONVERGENCE).any():
            # Off the null, Q shows nothing of how good the null can be. Studies keep such failures.
            near = on_null(form, theta, self.vcov) & self.is_root(form, theta)
            value = np.where(unfinished & ~near, np.nan, value)
        return Fit(theta, value, status)

    def is_on_null(self, theta: Array) -> Mask:
        """Where θ is a regular point of the null as the user wrote it. No other fit is `ok`."""
        regular = is_regular(self.null, theta, self.vcov)
        return regular if self.null.linear else regular & self.is_root(self.null, theta)

    def is_root(self, form: Restriction, theta: Array) -> Mask:
        """Where that form of g is zero but for rounding."""
        return is_root(form, theta, self.approximation.maximiser, self.vcov)

    def with_limits(self, fit: Fit) -> Fit:
        """The fit, with a best point that is a pole marked as the null's limit, if it is one."""
        rows = np.flatnonzero((fit.status == Status.SINGULAR) & np.isfinite(fit.value))
        if self.limits and len(rows):
            fit.status[rows[self.take(rows).borders(fit.theta[rows])]] = Status.LEVELLED_OFF
        return fit

    def borders(self, theta: Array) -> Mask:
        """Where θ is on the null, or is a pole with points of the null beside it in the bounds."""
        space, form = self.null.space, self.null.cleared
        errors, found = space.deviations(self.vcov), self.is_on_null(theta)
        axes = space.working(np.eye(theta.shape[1]))[None] * errors[:, :, None]
        at_pole = on_null(form, theta, self.vcov) & ~found & (form is not self.null)
        for j, sign in product(self.null.involved, (-1, 1)) if at_pole.any() else ():
            beside = project(form, theta + sign * _BESIDE * axes[:, j], multiply(axes.mT, axes))
            moved = (np.abs(space.natural(beside - theta)) > _BESIDE / 10 * errors).any(axis=1)
            within = moved & ~space.beyond(beside).any(axis=1)
            found = found | (at_pole & within & self.is_root(self.null, beside))
        return found & ~space.beyond(theta).any(axis=1)

    def _confirmed(self, fit: Fit) -> Fit:
        """The fit, unless Q fell in its last step, which Newton's method takes without a test.

        That step is short in standard errors, but where Q is flat it can be a leap.
        """
        rows, value = np.flatnonzero(fit.status == Status.OK), fit.value.copy()
        if len(rows) == len(value):
            value = self.objective.value(fit.theta)
        elif len(rows):
            value[rows] = self.objective.take(rows).value(take(fit.theta, rows))
        lost = self.drop(value) - self.drop(fit.value)
        leapt = (fit.status == Status.OK) & ~(lost < _SLIP * (1 + np.abs(self.drop(fit.value))))
        status = flag(leapt, Status.NO_CONVERGENCE, fit.status)
        return Fit(fit.theta, np.where(leapt, value, fit.value), status)

    def _back_on(self, form: Restriction, fit: Fit) -> Fit:
        """The fit, taken up again from a flat null wherever it has drifted off that.

        Steps along a flat null are not projected, so in a long search their rounding errors add up.
        Q is higher off the null, and such a fit would be preferred to the right one.
        """
        off = squared_distance(form, fit.theta, self.vcov) > _DRIFT**2
        if len(rows := np.flatnonzero(off & (fit.status == Status.OK))):
            part, form = self.take(rows), form.take(rows)
            start = project(form, take(fit.theta, rows), part.vcov)
            fit.store(rows, maximise(part.objective, start, form, iterations=self.iterations))
        return fit
