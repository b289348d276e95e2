"""What models of the form y = mean + error have in common."""

from abc import abstractmethod

import numpy as np

from bftest.models.base import Model
from bftest.models.covariance import wild_signs
from bftest.models.predictors import Predictor
from bftest.numerics.linalg import Array, Mask, dot


class Regression(Model):
    """A model with residuals. `y` is (R, n)."""

    y: Array
    predictor: Predictor

    @abstractmethod
    def with_outcome(self, y: Array, start: Array) -> Model:
        """The same model for other outcomes."""

    def residuals(self, theta: Array) -> Array:
        """(R, n)."""
        return self.y - self.predictor.value(theta)

    def mean_square(self, theta: Array) -> Array:
        """SSR/n, (R,)."""
        residuals = self.residuals(theta)
        return dot(residuals, residuals) / self.n

    def hat_columns(self, theta: Array) -> Array:
        return self.predictor.with_jacobian(theta)[1]

    def fits_exactly(self, theta: Array) -> Mask:
        return self.mean_square(theta) <= 1e-26 * dot(self.y, self.y) / self.n

    def bootstrap_scheme(self) -> str | None:
        schemes = {"model": "parametric", "cluster": "wild cluster", "HAC": None}
        return schemes.get(self.covariance.kind, "wild")

    def resample(self, theta: Array, rng: np.random.Generator, size: int) -> Model:
        if self.bootstrap_scheme() == "parametric":
            errors = np.sqrt(self.mean_square(theta)) * rng.standard_normal((size, self.n))
        else:
            errors = self.residuals(theta) * wild_signs(self.covariance, rng, size, self.n)
        return self.with_outcome(self.predictor.value(theta) + errors, theta)
