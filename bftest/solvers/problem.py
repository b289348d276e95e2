"""A restricted problem, and one local attempt at it."""

from dataclasses import dataclass, replace

import numpy as np

from bftest.hypotheses.restrictions import Restriction
from bftest.models.base import Objective, Paraboloid
from bftest.numerics.linalg import Array, Index, diagonal, finite, take, take_shared
from bftest.numerics.status import Status, first_failure, flag
from bftest.solvers.newton import Fit, climb
from bftest.solvers.projection import is_regular, project, squared_distance

_DRIFT = 1e-7  # in standard errors


@dataclass(frozen=True, eq=False)
class RestrictedProblem:
    """Maximise `objective` on `null`. If `bounded`, points beyond the bounds do not count."""

    objective: Objective
    surface: Paraboloid  # its quadratic approximation at θ̂
    summit: Array  # Q(θ̂)
    spread: Array
    null: Restriction
    thorough: bool = False
    bounded: bool = False
    gentle: bool = False  # climbs take short steps

    def take(self, index: Index) -> "RestrictedProblem":
        """The problem for the chosen replications, which may repeat."""
        surface = self.surface.take(index)
        surface.peak = take(self.surface.peak, index)
        return replace(
            self,
            objective=surface if self.objective is self.surface else self.objective.take(index),
            surface=surface,
            summit=take_shared(self.summit, index),
            spread=take_shared(self.spread, index),
            null=self.null.take(index),
        )

    def approximation(self) -> "RestrictedProblem":
        """The problem with Q replaced by its quadratic approximation."""
        return replace(self, objective=self.surface, summit=np.zeros(1))

    def loss(self, fit: Fit) -> Array:
        """The fall in Q from its peak, in squared standard errors; infinite off the null.

        A climb that did not converge still shows how good the null can be. If it beats every
        climb that did, the optimum has not been found, and the replication must fail.
        """
        unfinished = fit.status == Status.NO_CONVERGENCE
        fall = self.fall(fit.value) + 1e-4 * unfinished
        return np.where(((fit.status == Status.OK) | unfinished) & np.isfinite(fall), fall, np.inf)

    def fall(self, value: Array) -> Array:
        """How far a value of Q is below the peak, in squared standard errors."""
        return 2 * self.surface.n * (self.summit - value) / self.surface.unit

    def attempt(self, form: Restriction, start: Array, rival: Fit | None = None) -> Fit:
        """One local fit per replication on `form`, judged by the null as the user wrote it."""
        space, form = self.null.space, form.at(self.null.target)
        start = space.reflect(start) if self.bounded and not form.linear else start
        theta = project(form, np.asfortranarray(start), self.spread)
        status = flag(~finite(theta), Status.INFEASIBLE)
        if form.linear and self.objective.quadratic:
            value, climbed = self.objective.local(theta).value, status
        else:
            stride = np.sqrt(diagonal(self.spread)) if self.gentle else None
            fit = climb(self.objective, theta, form, stride, None if self.thorough else rival)
            theta, value, climbed = self._back_on(form, fit) if form.linear else fit
        if self.bounded:
            status = flag(space.beyond(theta).any(axis=1), Status.INFEASIBLE, status)
        status = first_failure(status, climbed)
        if not self.null.linear:
            status = flag(~is_regular(self.null, theta, self.spread), Status.SINGULAR, status)
        return Fit(theta, value, status)

    def _back_on(self, form: Restriction, fit: Fit) -> Fit:
        """The fit, taken up again from a flat null wherever it has drifted off that.

        Steps along a flat null are not projected, so in a long climb their rounding errors add up.
        Q is higher off the null, and such a fit would beat the right one.
        """
        off = squared_distance(form, fit.theta, self.spread) > _DRIFT**2
        if len(rows := np.flatnonzero(off & (fit.status == Status.OK))):
            part, form = self.take(rows), form.take(rows)
            start = project(form, take(fit.theta, rows), part.spread)
            fit.store(rows, climb(part.objective, start, form))
        return fit
