"""What models of the form y = mean + error have in common."""

from abc import abstractmethod

import numpy as np

from bftest.covariances import Covariance, Scheme
from bftest.models import Facts, HasDiagnostics, HasLeverage, Model
from bftest.models.equations.predictors import Predictor
from bftest.numerics import Array, dot
from bftest.resampling.draws import Draws, HasBootstrap

# A mean square of residuals below this share of that of y is rounding error. Demeaning adds to it.
_EXACT, _EXACT_WITH_EFFECTS = 1e-26, 1e-18


class Regression(HasLeverage, HasBootstrap, HasDiagnostics):
    """A model with residuals. `y` is (R, n)."""

    batched: tuple[str, ...] = ("y", "predictor", "start")
    y: Array
    predictor: Predictor

    @abstractmethod
    def with_outcome(self, y: Array, predictor: Predictor, start: Array) -> Model:
        """The same model for other samples."""

    def residuals(self, theta: Array) -> Array:
        return self.y - self.predictor.value(theta)

    def mean_square(self, theta: Array) -> Array:
        """SSR/n, (R,)."""
        residuals = self.residuals(theta)
        return dot(residuals, residuals) / self.n

    def hat_design(self, theta: Array) -> Array:
        return self.predictor.jacobian(theta)

    def hat_residuals(self, theta: Array) -> Array:
        return self.residuals(theta)

    def facts(self, theta: Array) -> Facts:
        return Facts("a constant error variance", has_free_scale=True)

    def fits_exactly(self, theta: Array) -> bool:
        rounding = _EXACT_WITH_EFFECTS if self.effects else _EXACT
        return bool(self.mean_square(theta)[0] <= rounding * np.mean(self.y**2))

    def bootstrap_scheme(self, covariance: Covariance) -> Scheme | None:
        return covariance.bootstrap

    def error_variance(self, theta: Array) -> Array:
        """σ² on the null, (R,)."""
        return self.mean_square(theta) * (self.n / self.effective_n)

    def resample(self, theta: Array, covariance: Covariance, draws: Draws) -> Model:
        if self.bootstrap_scheme(covariance) is Scheme.PARAMETRIC:
            errors = draws.each(np.random.Generator.standard_normal, self.n)
            errors *= draws.repeated(np.sqrt(self.error_variance(theta)))[:, None]
        else:
            groups = covariance.clusters[0] if covariance.clusters else None
            errors = groups.by_row(draws.wild(groups.count)) if groups else draws.wild(self.n)
            errors *= draws.repeated(self.residuals(theta))
        effects = self.effects and self.effects.take(draws.owners)
        y = effects.sweep(errors) if effects else errors
        y += draws.repeated(self.predictor.value(theta))
        model = self.with_outcome(y, self.predictor.take(draws.owners), draws.repeated(theta))
        model.effects = effects
        return model
