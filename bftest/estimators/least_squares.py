"""Linear and nonlinear least squares: Q = −SSR/(2n) (Jennrich, 1969).

A = −J'J/n, where J is the derivative of the mean, and the model-based B is −σ²A. Dividing Q by σ²
gives B = −A and changes no statistic, so D is valid. An estimated σ² is SSR/(n − p) at θ̂ and
SSR/n on the null, and then D = n·log(SSR(θ̃)/SSR(θ̂)). Absorbed effects take their rank from that n.
"""

from dataclasses import dataclass, replace

import numpy as np

from bftest.covariances import CR3, FROM_CLUSTER_TOTALS, Covariance
from bftest.estimators.entry import Estimator, Inputs, Option, Part
from bftest.estimators.regression import Regression
from bftest.models import Facts, HasDistance, Local, Model, Quadratic
from bftest.models.effects.absorbed import Effects
from bftest.models.equations.predictors import LinearPredictor, NonlinearPredictor, Predictor
from bftest.numerics import Array, Cholesky, dot, expand, mean_outer, mean_product
from bftest.resampling.cluster_sums import ClusterSums
from bftest.resampling.draws import Draws

_LEAST_SCALE = 1e-20  # as a share of the mean square of y; it lets an exact fit converge
_CELLS_PER_ROW = 10  # of clusters by crossing levels. With more, resampling the rows is quicker.


@dataclass(eq=False)
class LeastSquares(Regression, HasDistance):
    """Least squares with any smooth mean."""

    y: Array
    predictor: Predictor
    start: Array
    known_variance: float | None = None  # σ²; by default it is estimated
    effects: Effects | None = None

    def __post_init__(self) -> None:
        self.n, self.start = self.y.shape[1], expand(self.start, len(self.y))

    def with_outcome(self, y: Array, predictor: Predictor, start: Array) -> Model:
        if isinstance(predictor, LinearPredictor):
            return LinearLeastSquares(y, predictor, self.known_variance, self.effects)
        return LeastSquares(y, predictor, start, self.known_variance)

    def local(self, theta: Array) -> Local:
        mean, jacobian = self.predictor.with_jacobian(theta)
        residuals = self.y - mean
        square = dot(residuals, residuals) / self.n
        floor = _LEAST_SCALE * dot(self.y, self.y) / self.n
        score = mean_product(jacobian, residuals)
        return Local(-square / 2, score, mean_outer(jacobian), square + floor)

    def value(self, theta: Array) -> Array:
        return self.local(theta).value if self.quadratic else -self.mean_square(theta) / 2

    def hessian(self, theta: Array, local: Local) -> Array:
        if not isinstance(self.predictor, NonlinearPredictor):
            return local.metric
        return local.metric - self.predictor.mean_hessian(theta, self.residuals(theta))

    def information(self, theta: Array, local: Local, robust: bool) -> Array:
        return local.metric

    def terms(self, theta: Array, anchor: Array) -> Array:
        return -0.5 * self.residuals(theta) ** 2

    def scores(self, theta: Array) -> Array:
        return self.hat_design(theta) * self.residuals(theta)[:, None]

    def facts(self, theta: Array) -> Facts:
        if self.known_variance is not None:
            return replace(super().facts(theta), has_free_scale=False, is_known=True)
        return replace(super().facts(theta), distance_test="extra-sum-of-squares F test")

    def error_variance(self, theta: Array) -> Array:
        if self.known_variance is not None:
            return np.array([self.known_variance])
        return super().error_variance(theta)

    def own_variance(
        self, theta: Array, information: Array, maximum: Local, restricted: bool
    ) -> Array:
        if self.known_variance is not None:
            return self.known_variance * information
        correction = self.n / (self.effective_n if restricted else self.residual_df)
        return (correction * self.mean_square(theta) * information.T).T

    def distance(self, unrestricted: Local, restricted: Local) -> Array:
        gap = 2 * (unrestricted.value - restricted.value)
        if self.known_variance is not None:
            return self.n * gap / self.known_variance
        return self.effective_n * np.log1p(gap / unrestricted.scale)

    def exact_f(self, unrestricted: Local, restricted: Local) -> Array | None:
        if self.known_variance is not None:
            return None
        return 2 * self.residual_df * (unrestricted.value - restricted.value) / unrestricted.scale


class LinearLeastSquares(LeastSquares):
    """The linear case. Q is measured from its maximum, which needs no pass over the data."""

    batched: tuple[str, ...] = ("y", "predictor", "start", "approximation")
    quadratic = concave = metric_is_hessian = True
    predictor: LinearPredictor

    def __init__(
        self,
        y: Array,
        predictor: LinearPredictor,
        variance: float | None = None,
        effects: Effects | None = None,
    ) -> None:
        gram, estimate = regress(predictor, y)
        super().__init__(y, predictor, estimate, variance, effects)
        scale = super().mean_square(estimate) if variance is None else np.array([variance])
        self.approximation = Quadratic(self.n, estimate, gram, scale)

    def local(self, theta: Array) -> Local:
        return self.approximation.local(theta)

    def mean_square(self, theta: Array) -> Array:
        if self.known_variance is not None:
            return super().mean_square(theta)
        return self.approximation.scale - 2 * self.local(theta).value

    def _has_cluster_sums(self, covariance: Covariance) -> bool:
        """Whether the clusters' sums suffice, and any effects that cross them are few."""
        if type(covariance) not in FROM_CLUSTER_TOTALS:
            return False
        with_dummies = CR3(covariance.clusters)
        cells = with_dummies.dummies(self.effects) * covariance.cluster_count
        return with_dummies.is_quick(self) and cells <= _CELLS_PER_ROW * self.n

    def resample(self, theta: Array, covariance: Covariance, draws: Draws) -> Model:
        if not self._has_cluster_sums(covariance):
            return super().resample(theta, covariance, draws)
        return ClusterSums(self, theta, covariance.clusters[0], draws)

    def resample_width(self, covariance: Covariance) -> int:
        return covariance.cluster_count if self._has_cluster_sums(covariance) else self.n


def regress(
    predictor: LinearPredictor, y: Array, weights: Array | None = None
) -> tuple[Array, Array]:
    """X'WX/n and the weighted least squares estimate."""
    target = predictor.without_offset(y)
    gram = mean_outer(predictor.design, weights)
    moment = mean_product(predictor.design, target if weights is None else weights * target)
    return gram, Cholesky(gram).solve(moment)


def _build(inputs: Inputs) -> Model:
    data, variance = inputs.transformed(), inputs.options["variance"]
    if isinstance(data.predictor, LinearPredictor):
        return LinearLeastSquares(data.y, data.predictor, variance, data.effects)
    assert data.predictor is not None
    return LeastSquares(data.y, data.predictor, data.starts, variance)


_OPTIONS = {"variance": Option(None)}  # σ², if it is known
_TAKES: tuple[Part, ...] = ("nonlinear", "weights", "absorb", "padding", "equations")
ESTIMATOR = Estimator("least-squares", "least squares", _build, _TAKES, _OPTIONS)
