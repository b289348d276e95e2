"""Linear and nonlinear least squares: Q = −SSR/(2n).

A = −J'J/n, where J is the derivative of the mean, and the model-based B is −σ²A. Dividing Q by σ²
gives B = −A and changes no statistic, so D is valid. An estimated σ² is SSR/(n − p) at θ̂ and
SSR/n on the null, and then D = n·log(SSR(θ̃)/SSR(θ̂)).
"""

import numpy as np

from bftest.models.base import Local, Model, Paraboloid
from bftest.models.covariance import Covariance
from bftest.models.predictors import LinearPredictor, Predictor
from bftest.models.regression import Regression
from bftest.numerics.linalg import Array, Cholesky, dot, expand, mean_outer, mean_product


class LeastSquares(Regression):
    """Least squares with any smooth mean. `known_variance` is σ², or None to estimate it."""

    batched: tuple[str, ...] = ("y", "predictor", "start")

    def __init__(
        self,
        y: Array,
        predictor: Predictor,
        start: Array,
        covariance: Covariance,
        known_variance: float | None = None,
    ) -> None:
        self.y = y
        self.n = y.shape[1]
        self.predictor = predictor
        self.start = expand(start, len(y))
        self.covariance = covariance
        self.known_variance = known_variance

    def with_outcome(self, y: Array, start: Array) -> Model:
        return least_squares(y, self.predictor, start, self.covariance, self.known_variance)

    def local(self, theta: Array) -> Local:
        mean, jacobian = self.predictor.with_jacobian(theta)
        residuals = self.y - mean
        square = dot(residuals, residuals) / self.n
        floor = 1e-20 * dot(self.y, self.y) / self.n  # lets an exact fit converge
        score = mean_product(jacobian, residuals)
        return Local(-square / 2, score, mean_outer(jacobian), square + floor)

    def terms(self, theta: Array, anchor: Array) -> Array:
        return -0.5 * self.residuals(theta) ** 2

    def contributions(self, theta: Array) -> Array:
        return self.hat_columns(theta) * self.residuals(theta)[:, None]

    def model_variance(self, theta: Array, information: Array, restricted: bool) -> Array:
        if self.known_variance is not None:
            return self.known_variance * information
        correction = 1 if restricted else self.n / (self.n - theta.shape[1])
        return (correction * self.mean_square(theta) * information.T).T

    def distance(self, unrestricted: Local, restricted: Local) -> Array:
        gap = 2 * (unrestricted.value - restricted.value)
        if self.known_variance is not None:
            return self.n * gap / self.known_variance
        return self.n * np.log1p(gap / unrestricted.unit)


class LinearLeastSquares(LeastSquares):
    """The linear case. Q is measured from its peak, which needs no pass over the data."""

    batched: tuple[str, ...] = ("y", "predictor", "start", "surface")
    quadratic = concave = metric_is_hessian = True

    def __init__(
        self,
        y: Array,
        predictor: LinearPredictor,
        covariance: Covariance,
        known_variance: float | None = None,
    ) -> None:
        gram, estimate = regress(predictor, y)
        super().__init__(y, predictor, estimate, covariance, known_variance)
        unit = (
            super().mean_square(estimate) if known_variance is None else np.array([known_variance])
        )
        self.surface = Paraboloid(self.n, estimate, gram, unit)

    def local(self, theta: Array) -> Local:
        return self.surface.local(theta)

    def mean_square(self, theta: Array) -> Array:
        if self.known_variance is not None:
            return super().mean_square(theta)
        return self.surface.unit - 2 * self.local(theta).value


def regress(
    predictor: LinearPredictor, y: Array, weights: Array | None = None
) -> tuple[Array, Array]:
    """X'WX/n and the weighted least squares estimate."""
    target = y if predictor.offset is None else y - predictor.offset
    gram = mean_outer(predictor.design, weights)
    moment = mean_product(predictor.design, target if weights is None else weights * target)
    return gram, Cholesky(gram).solve(moment)


def least_squares(
    y: Array,
    predictor: Predictor,
    start: Array,
    covariance: Covariance,
    known_variance: float | None = None,
) -> LeastSquares:
    """The least squares model that suits the predictor."""
    if isinstance(predictor, LinearPredictor):
        return LinearLeastSquares(y, predictor, covariance, known_variance)
    return LeastSquares(y, predictor, start, covariance, known_variance)
