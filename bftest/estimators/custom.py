"""A user's own objective: Q = Σqᵢ(θ)/n, an M-estimator (Huber, 1967)."""

from collections.abc import Callable

import numpy as np

from bftest.estimators.entry import Inputs
from bftest.models import HasDistance, HasNuisance, Local, Model
from bftest.numerics.batches import Array, choose
from bftest.numerics.differences import central_difference, rough_second_difference
from bftest.numerics.linalg import Cholesky, diagonal, mean_outer

_FIRST_STEP = 1e-4  # as a share of each parameter
_CURVATURE = 1e-6  # the second difference that a step should make, as a share of the terms' spread
_ALL_EQUAL = 1e-8  # a smaller relative spread, as at a start of zeros, is rounding error


class CustomObjective(HasDistance, HasNuisance):
    """The mean of `function(θ)`, which gives one term per observation. Derivatives are numerical.

    −A is the observed Hessian. The function takes one θ at a time, so this model alone loops over
    its batch, which is the solver's starting points for one data set.
    """

    batched = ()
    costly = True

    def __init__(self, function: Callable[[Array], Array], inputs: Inputs) -> None:
        self.function, self.n, self.start = function, inputs.y.shape[1], inputs.starts
        self.steps = self._calibrate(self.start)

    def _calibrate(self, theta: Array) -> Array:
        """Steps for finite differences that suit the curvature of Q, whatever the units of θ."""
        terms = self.terms(theta, theta)
        size = np.abs(terms).mean() or 1.0
        wanted = _CURVATURE * (terms.std() if terms.std() > _ALL_EQUAL * size else size)
        steps = _FIRST_STEP * np.where(theta == 0, 1, np.abs(theta))
        for _ in range(30):
            shifts = np.diag(steps[0])
            ends = self.terms(theta + shifts, theta) + self.terms(theta - shifts, theta)
            difference = np.abs(ends - 2 * terms).mean(axis=1)
            factor = np.clip(np.sqrt(wanted / difference), 0.1, 10)
            factor = np.where(np.isfinite(difference), factor, 0.1)
            if (np.abs(np.log(factor)) < 0.5).all():
                break
            steps = steps * factor
        return steps

    def terms(self, theta: Array, anchor: Array) -> Array:
        nowhere = np.full(self.n, np.nan)
        rows = [self.function(t.copy()) if np.isfinite(t).all() else nowhere for t in theta]
        return np.array(rows)

    def value(self, theta: Array) -> Array:
        return self.terms(theta, theta).mean(axis=1)

    def scores(self, theta: Array) -> Array:
        return central_difference(lambda at: self.terms(at, at), theta, self.steps)

    def hessian(self, theta: Array, local: Local) -> Array:
        return local.metric  # which is the Hessian itself wherever that is positive definite

    def local(self, theta: Array) -> Local:
        value = self.value(theta)
        theta = np.where(np.isfinite(value)[:, None], theta, np.nan)  # spares the other calls
        scores = self.scores(theta)
        hessian = -rough_second_difference(self.value, theta, value, 2 * self.steps)
        factor, outer = Cholesky(hessian), mean_outer(scores)
        scale = np.where(factor.ok, diagonal(factor.solve(outer)).mean(axis=1), 1)
        return Local(value, scores.mean(axis=2), choose(factor.ok, hessian, outer), scale)

    def information(self, theta: Array, local: Local, robust: bool) -> Array:
        """Richardson's extrapolation from two steps, which is accurate to fourth order."""
        near = rough_second_difference(self.value, theta, local.value, 4 * self.steps)
        far = rough_second_difference(self.value, theta, local.value, 8 * self.steps)
        return (far - 4 * near) / 3

    def second_step(self, theta: Array) -> Model:
        """Fit again with steps that suit the estimate, since the start may be far from it."""
        return CustomObjective(self.function, Inputs(np.empty((1, self.n)), start=theta))
