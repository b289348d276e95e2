"""The generalised method of moments: Q = −m̄'Wm̄/2, and A = −M'WM with M = ∂m̄/∂θ'.

The first step takes W = I, or that of two-stage least squares. A second step takes the inverse of
the uncentred variance of the moments at the first estimate, clustered or HAC if the test is. That
one W then serves both fits, which makes D valid.
"""

import copy

import numpy as np

from bftest.covariances.base import Covariance
from bftest.equations.moments import InstrumentedResiduals, Moments, WrittenMoments
from bftest.equations.predictors import LinearPredictor
from bftest.estimators.entry import Estimator, Inputs
from bftest.models.base import Local, Model
from bftest.numerics.batches import Array, expand
from bftest.numerics.linalg import Cholesky, apply, congruence, dot, mean_outer, multiply


class Gmm(Model):
    """`whitener` is a matrix C with W = C'C."""

    batched = ("moments", "start", "whitener", "unit")
    upper_bound = 0

    def __init__(self, moments: Moments, start: Array, whitener: Array, two_step: bool) -> None:
        self.moments, self.n = moments, moments.n
        self.whitener, self.two_step, self.weighting = whitener, two_step, Covariance("HC0")
        self.concave = self.metric_is_hessian = moments.linear
        at_start = whitener @ moments.values(start)
        self.start = expand(start, len(at_start))
        self.unit = (at_start * at_start).mean(axis=(1, 2))

    def _whitened(self, theta: Array) -> tuple[Array, Array]:
        """Cm̄, (R, m), and CM, (R, m, p)."""
        mean, jacobian = self.moments.means(theta)
        return apply(self.whitener, mean), multiply(self.whitener, jacobian)

    def local(self, theta: Array) -> Local:
        mean, jacobian = self._whitened(theta)
        metric = multiply(jacobian.mT, jacobian)
        return Local(-dot(mean, mean) / 2, -apply(jacobian.mT, mean), metric, self.unit, mean)

    def hessian(self, theta: Array, local: Local) -> Array:
        if self.metric_is_hessian:
            return local.metric
        return local.metric + self.moments.curvature(theta, apply(self.whitener.mT, local.kept))

    def terms(self, theta: Array, anchor: Array) -> Array:
        weighted = apply(self.whitener.mT, self._whitened(theta)[0])
        return -(weighted[:, None] @ self.moments.values(anchor))[:, 0]

    def _loadings(self, theta: Array) -> Array:
        """M'W, (R, p, m)."""
        return multiply(self._whitened(theta)[1].mT, self.whitener)

    def scores(self, theta: Array) -> Array:
        return -np.ascontiguousarray(self._loadings(theta)) @ self.moments.values(theta)

    def score_outer(self, theta: Array, covariance: Covariance, hat: Array | None) -> Array:
        return congruence(self._loadings(theta).mT, covariance.outer(self.moments.values(theta)))

    def second_step(self, theta: Array) -> Model | None:
        if not self.two_step:
            return None
        model, variance = copy.copy(self), self.weighting.outer(self.moments.values(theta))
        model.whitener = Cholesky(variance).whiten(np.eye(self.moments.count)[None])
        model.start, model.unit = theta, np.ones(1)
        return model

    def weighted_for(self, covariance: Covariance) -> Model:
        if not (self.two_step and covariance.dependent):
            return self
        model = copy.copy(self)
        model.weighting = covariance
        return model

    def overidentification(self, maximum: Local) -> tuple[Array, int] | None:
        spare = self.moments.count - self.start.shape[1]
        return (-2 * self.n * maximum.value, spare) if self.two_step and spare else None

    def covariance_objection(self, covariance: Covariance) -> str | None:
        if not (self.two_step or covariance.robust):
            return "identity weights need a sandwich. Set the covariance to HC0"
        if self.two_step and covariance.clusters and covariance.cluster_count <= self.moments.count:
            return "two-step weights need more clusters than moments. Use two-stage least squares"
        return super().covariance_objection(covariance)

    def explain_failure(self) -> str | None:
        if np.isfinite(self.whitener).all() or not np.isfinite(self.start).all():
            return None
        if self.weighting.two_way:
            return (
                "the two-way cluster variance of the moments is not positive, so it gives no "
                "weights for GMM's second step. Cluster one way, or use two-stage least squares."
            )
        return (
            "the variance of the moments is singular, so it gives no weights for GMM's second "
            "step. An instrument may mark one row or cluster. Remove it, or use two-stage least "
            "squares."
        )

    def distance_objection(self, covariance: Covariance) -> str | None:
        return None if self.two_step else "it is χ² only when B = −A, which needs two-step weights"


def _build(inputs: Inputs) -> Model:
    plain = inputs.plain()
    if plain.equations is not None:
        moments: Moments = WrittenMoments(plain.equations, inputs.loops)
    else:
        assert plain.predictor is not None and plain.instruments is not None
        moments = InstrumentedResiduals(plain.y, plain.predictor, plain.instruments)
    whitener, start = np.eye(moments.count)[None], plain.start
    if plain.first_step == "2sls":
        assert plain.instruments is not None
        whitener = Cholesky(mean_outer(plain.instruments)).whiten(whitener)
    if start is None:
        assert isinstance(plain.predictor, LinearPredictor)
        start = np.zeros((1, plain.predictor.design.shape[1]))
    return Gmm(moments, start, whitener, plain.two_step)


ESTIMATOR = Estimator(
    "two-step GMM",
    _build,
    ("mean", "moments", "instruments", "weights", "first_step"),
    covariance="HC0",
    compiled="moments",
)
