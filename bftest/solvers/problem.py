"""A restricted problem, and one local attempt at it."""

from dataclasses import dataclass, replace

import numpy as np

from bftest.hypotheses import Restriction
from bftest.models import Objective, Quadratic
from bftest.numerics.batches import Array, Index, finite, take, take_shared
from bftest.numerics.linalg import diagonal
from bftest.numerics.status import Status, first_failure, flag
from bftest.solvers.newton import Fit, maximise
from bftest.solvers.projection import is_regular, project, squared_distance

_DRIFT = 1e-7  # standard errors from a linear null, beyond which a fit has left it
_UNFINISHED = 1e-4  # squared standard errors by which a converged search is preferred


@dataclass(frozen=True, eq=False)
class RestrictedProblem:
    """Maximise `objective` on `null`. If `bounded`, points beyond the bounds do not count."""

    objective: Objective
    approximation: Quadratic  # its quadratic approximation at θ̂
    maximum: Array  # Q(θ̂)
    vcov: Array
    null: Restriction
    thorough: bool = False
    bounded: bool = False
    short_steps: bool = False  # so that no step crosses a pole

    def take(self, index: Index) -> "RestrictedProblem":
        """The problem for the chosen replications, which may repeat."""
        approximation = self.approximation.take(index)
        approximation.maximiser = take(self.approximation.maximiser, index)
        exact = self.objective is self.approximation
        objective = approximation if exact else self.objective.take(index)
        maximum, vcov = take_shared(self.maximum, index), take_shared(self.vcov, index)
        part = replace(self, objective=objective, approximation=approximation)
        return replace(part, maximum=maximum, vcov=vcov, null=self.null.take(index))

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
        return np.where(((fit.status == Status.OK) | unfinished) & np.isfinite(drop), drop, np.inf)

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
            fit = maximise(self.objective, theta, form, step_limit, incumbent)
            theta, value, fitted = self._back_on(form, fit) if form.linear else fit
        if self.bounded:
            status = flag(space.beyond(theta).any(axis=1), Status.INFEASIBLE, status)
        status = first_failure(status, fitted)
        if not self.null.linear:
            status = flag(~is_regular(self.null, theta, self.vcov), Status.SINGULAR, status)
        return Fit(theta, value, status)

    def _back_on(self, form: Restriction, fit: Fit) -> Fit:
        """The fit, taken up again from a flat null wherever it has drifted off that.

        Steps along a flat null are not projected, so in a long search their rounding errors add up.
        Q is higher off the null, and such a fit would be preferred to the right one.
        """
        off = squared_distance(form, fit.theta, self.vcov) > _DRIFT**2
        if len(rows := np.flatnonzero(off & (fit.status == Status.OK))):
            part, form = self.take(rows), form.take(rows)
            start = project(form, take(fit.theta, rows), part.vcov)
            fit.store(rows, maximise(part.objective, start, form))
        return fit
