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
        design, residuals = model.hat_design(at.theta), model.hat_residuals(at.theta)
        squares, outer = dot(residuals, residuals), mean_outer(design)
        if self.clusters and (groups := self.clusters[0]).count < model.n:
            totals, between = groups.totals(residuals), groups.totals(design)
            excess = dot(totals, totals) / squares - 1
            rho = np.clip(excess / partners(model.sizes(groups)), 0, 1)[:, None, None]
            outer = (1 - rho) * outer + rho * (between @ between.mT) / model.n
        return (squares / model.residual_df)[:, None, None] * outer

    def degrees_of_freedom(self, model: Model) -> float:
        return self.cluster_count - 1 if self.clusters else model.residual_df
