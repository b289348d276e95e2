"""The covariance of a working regression whose errors are all alike."""

import numpy as np

from bftest.covariances.base import Covariance, Estimate
from bftest.models import HasLeverage, Model
from bftest.numerics import Array, dot, mean_outer
from bftest.numerics.groups import partners


class Pooled(Covariance):
    """B = X'ΩX/n, where Ω has one variance, and one correlation within any `clusters`.

    Both are from all the residuals (Moulton, 1986). A negative correlation is taken to be zero.
    """

    name = "pooled"

    def variance(self, at: Estimate) -> Array:
        model = at.model
        assert isinstance(model, HasLeverage)
        design = model.hat_design(at.theta)
        own, shared = self.components(model, model.hat_residuals(at.theta))
        total = own[:, None, None] * mean_outer(design)
        if self.clusters:
            between = self.clusters[0].totals(design)
            total = total + shared[:, None, None] * (between @ between.mT) / model.n
        return total

    def components(self, model: Model, residuals: Array) -> tuple[Array, Array]:
        """The variances (R,) of a row's own error, and of the one that its cluster shares."""
        squares, rho = dot(residuals, residuals), np.zeros(1)
        if self.clusters and (groups := self.clusters[0]).count < model.n:
            totals = groups.totals(residuals)
            excess = dot(totals, totals) / squares - 1
            rho = np.clip(excess / partners(model.sizes(groups)), 0, 1)
        variance = squares / model.residual_df
        return (1 - rho) * variance, rho * variance

    def degrees_of_freedom(self, model: Model) -> float:
        return self.cluster_count - 1 if self.clusters else model.residual_df
