"""What models of the form y = mean + error have in common."""

from abc import abstractmethod

import numpy as np

from bftest.covariances.base import Covariance, leverage
from bftest.equations.predictors import Predictor
from bftest.models.base import Model
from bftest.numerics.batches import Array, Mask
from bftest.numerics.linalg import dot
from bftest.resampling.draws import Draws


class Regression(Model):
    """A model with residuals. `y` is (R, n)."""

    y: Array
    predictor: Predictor
    has_leverage = True

    @abstractmethod
    def with_outcome(self, y: Array, predictor: Predictor, start: Array) -> Model:
        """The same model for other samples."""

    def residuals(self, theta: Array) -> Array:
        """(R, n)."""
        return self.y - self.predictor.value(theta)

    def mean_square(self, theta: Array) -> Array:
        """SSR/n, (R,)."""
        residuals = self.residuals(theta)
        return dot(residuals, residuals) / self.n

    def hat_columns(self, theta: Array) -> Array:
        """(R, p, n): the design whose hat matrix gives the leverages."""
        return self.predictor.with_jacobian(theta)[1]

    def leverage(self, theta: Array, jacobian: Array | None) -> Array:
        return leverage(self.hat_columns(theta), jacobian)

    def fits_exactly(self, theta: Array) -> Mask:
        rounding = 1e-18 if self.effects else 1e-26
        return self.mean_square(theta) <= rounding * dot(self.y, self.y) / self.n

    def bootstrap_scheme(self, covariance: Covariance) -> str | None:
        if covariance.kind == "HAC" or covariance.two_way:
            return None
        return {"model": "parametric", "cluster": "wild cluster"}.get(covariance.kind, "wild")

    def error_variance(self, theta: Array) -> Array:
        """σ² on the null, (R,)."""
        return self.mean_square(theta) * (self.n / self.effective_n)

    def resample(self, theta: Array, covariance: Covariance, draws: Draws) -> Model:
        if self.bootstrap_scheme(covariance) == "parametric":
            errors = draws.each(np.random.Generator.standard_normal, self.n)
            errors *= draws.repeated(np.sqrt(self.error_variance(theta)))[:, None]
        else:
            groups = covariance.clusters[0] if covariance.clusters else None
            errors = groups.by_row(draws.wild(groups.count)) if groups else draws.wild(self.n)
            errors *= draws.repeated(self.residuals(theta))
        y = self.effects.sweep(errors) if self.effects else errors
        y += draws.repeated(self.predictor.value(theta))
        return self.with_outcome(y, self.predictor.take(draws.owners), draws.repeated(theta))
