"""A user's own objective, differentiated numerically."""

from collections.abc import Callable

import numpy as np

from bftest.models.base import Local, Model
from bftest.models.covariance import Covariance
from bftest.numerics.differences import central_difference, second_difference
from bftest.numerics.linalg import Array, Cholesky, choose, diagonal, mean_outer


class CustomObjective(Model):
    """The mean of `function(θ)`, which gives one term per observation. −A is the observed Hessian.

    The function takes one θ at a time, so this model alone loops over its batch. The batch is the
    solver's starting points for one data set.
    """

    batched = ()

    def __init__(
        self, function: Callable[[Array], Array], start: Array, n: int, covariance: Covariance
    ) -> None:
        self.function = function
        self.start = start
        self.n = n
        self.covariance = covariance
        self.steps = self._calibrate(start)

    def _calibrate(self, theta: Array) -> Array:
        """Steps that bend Q by about 10⁻⁶ of the spread of its terms, whatever the units of θ."""
        terms = self.terms(theta, theta)
        wanted = 1e-6 * (terms.std() or np.abs(terms).mean() or 1.0)
        steps = 1e-4 * np.where(theta == 0, 1, np.abs(theta))
        for _ in range(30):
            shifts = np.diag(steps[0])
            ends = self.terms(theta + shifts, theta) + self.terms(theta - shifts, theta)
            bend = np.abs(ends - 2 * terms).mean(axis=1)
            factor = np.where(np.isfinite(bend), np.clip(np.sqrt(wanted / bend), 0.1, 10), 0.1)
            if (np.abs(np.log(factor)) < 0.5).all():
                break
            steps = steps * factor
        return steps

    def terms(self, theta: Array, anchor: Array) -> Array:
        nowhere = np.full(self.n, np.nan)
        return np.array(
            [self.function(t.copy()) if np.isfinite(t).all() else nowhere for t in theta]
        )

    def _value(self, theta: Array) -> Array:
        return self.terms(theta, theta).mean(axis=1)

    def contributions(self, theta: Array) -> Array:
        return central_difference(lambda at: self.terms(at, at), theta, self.steps)

    def hessian(self, theta: Array, local: Local | None) -> Array:
        return -second_difference(self._value, theta, 2 * self.steps)

    def local(self, theta: Array) -> Local:
        scores = self.contributions(theta)
        hessian, outer = self.hessian(theta, None), mean_outer(scores)
        factor = Cholesky(hessian)
        unit = np.where(factor.ok, diagonal(factor.solve(outer)).mean(axis=1), 1)
        metric = choose(factor.ok, hessian, outer)
        return Local(self._value(theta), scores.mean(axis=2), metric, unit)

    def information(self, theta: Array, local: Local) -> Array:
        return self.hessian(theta, local)

    def second_step(self, theta: Array) -> Model:
        """Fit again with steps that suit the estimate, since the start may be far from it."""
        return CustomObjective(self.function, theta, self.n, self.covariance)
