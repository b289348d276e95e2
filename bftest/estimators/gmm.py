"""The generalised method of moments: Q = −m̄'Wm̄/2 (Hansen, 1982).

A = −M'WM, with M = ∂m̄/∂θ'. The first step takes W = I, or that of two-stage least squares. A second
takes the inverse of the uncentred variance of the moments at the first estimate, clustered or HAC
if the test is. That one W then serves both fits, which makes D valid.
"""

import copy
from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np

from bftest.covariances import HC0, Covariance, Robust
from bftest.estimators.entry import Estimator, Inputs, Option
from bftest.models import (
    Facts,
    HasDiagnostics,
    HasDistance,
    HasInstruments,
    HasNuisance,
    Local,
    Model,
)
from bftest.models.equations.moments import InstrumentedResiduals, Moments, WrittenMoments
from bftest.numerics import Array, Cholesky, apply, congruence, dot, expand, mean_outer, multiply


class Gmm(HasInstruments):
    """GMM with given weights. `whitener` is a matrix C with W = C'C.

    `regression` holds the same moments as a residual times instruments, if that form is known.
    """

    batched: tuple[str, ...] = ("moments", "start", "whitener", "scale")
    upper_bound = 0

    def __init__(
        self,
        moments: Moments,
        start: Array,
        whitener: Array,
        regression: InstrumentedResiduals | None,
    ) -> None:
        self.moments, self.n, self.whitener = moments, moments.n, whitener
        self.regression = regression
        if regression is not None:
            self.batched = (*Gmm.batched, "regression")
        self.concave = self.metric_is_hessian = moments.linear
        at_start = whitener @ moments.values(start)
        self.start = expand(start, len(at_start))
        self.scale = (at_start * at_start).mean(axis=(1, 2))

    def first_stage(self, theta: Array) -> tuple[Array, Array] | None:
        return None if self.regression is None else self.regression.first_stage(theta)

    def structural_residuals(self, theta: Array) -> Array:
        assert self.regression is not None
        return self.regression.residuals(theta)

    def facts(self, theta: Array) -> Facts:
        return Facts(from_moments=True, spare_moments=self.moments.count - theta.shape[1])

    def _whitened(self, theta: Array) -> tuple[Array, Array]:
        """Cm̄, (R, m), and CM, (R, m, p)."""
        mean, jacobian = self.moments.means(theta)
        return apply(self.whitener, mean), multiply(self.whitener, jacobian)

    def local(self, theta: Array) -> Local:
        mean, jacobian = self._whitened(theta)
        metric = multiply(jacobian.mT, jacobian)
        return Local(-dot(mean, mean) / 2, -apply(jacobian.mT, mean), metric, self.scale, mean)

    def hessian(self, theta: Array, local: Local) -> Array:
        if self.metric_is_hessian:
            return local.metric
        return local.metric + self.moments.curvature(theta, apply(self.whitener.mT, local.kept))

    def information(self, theta: Array, local: Local, robust: bool) -> Array:
        return local.metric

    def terms(self, theta: Array, anchor: Array) -> Array:
        weighted = apply(self.whitener.mT, self._whitened(theta)[0])
        return -(weighted[:, None] @ self.moments.values(anchor))[:, 0]

    def _loadings(self, theta: Array) -> Array:
        """M'W, (R, p, m)."""
        return multiply(self._whitened(theta)[1].mT, self.whitener)

    def scores(self, theta: Array) -> Array:
        return -np.ascontiguousarray(self._loadings(theta)) @ self.moments.values(theta)

    def score_variance(self, theta: Array, outer: Callable[[Array], Array]) -> Array:
        return congruence(self._loadings(theta).mT, outer(self.moments.values(theta)))


class TwoStepGmm(Gmm, HasDistance, HasNuisance, HasDiagnostics):
    """The given weights serve a first step. `weighting` then estimates the moments' variance."""

    weighting: Robust = HC0()

    def second_step(self, theta: Array) -> Model:
        model, variance = copy.copy(self), self.weighting.outer(self.moments.values(theta))
        model.whitener = Cholesky(variance).whiten(np.eye(self.moments.count)[None])
        model.start, model.scale = theta, np.ones(1)
        return model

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


def weighted_for(model: Model, covariance: Covariance) -> Model:
    """The model to fit under that covariance. Only two-step GMM's estimate depends on it."""
    if isinstance(model, TwoStepGmm) and isinstance(covariance, Robust) and covariance.dependent:
        model = copy.copy(model)
        model.weighting = covariance
    return model


def _build(inputs: Inputs) -> Model:
    data, regression = inputs.transformed(), None
    if data.predictor is not None and data.instruments is not None:
        regression = InstrumentedResiduals(data.y, data.predictor, data.instruments)
    moments = regression if data.equations is None else WrittenMoments(data.equations, inputs.loops)
    assert moments is not None
    whitener, two_step = np.eye(moments.count)[None], inputs.options["weights"] == "two-step"
    if not has_identity_weights(inputs.options):
        assert data.instruments is not None
        whitener = Cholesky(mean_outer(data.instruments)).whiten(whitener)
    return (TwoStepGmm if two_step else Gmm)(moments, data.starts[:1], whitener, regression)


def has_identity_weights(options: Mapping[str, Any]) -> bool:
    """Whether an estimator's options ask for W = I, if only in a first step."""
    return "identity" in (options.get("weights"), options.get("first_step"))


class _Entry(Estimator):
    def conflicts(self, chosen: Mapping[str, Any], given: Collection[str]) -> dict[str, str]:
        unweighted = "moments" in given or chosen.get("weights") == "identity"
        if chosen.get("first_step") == "2sls" and unweighted:
            return {"first_step": "2sls needs instruments and two-step weights. Remove it."}
        return {}

    def described(self, chosen: Mapping[str, Any]) -> str:
        identity = str(chosen.get("weights")).casefold() == "identity"
        return "GMM with identity weights" if identity else self.title


ESTIMATOR = _Entry(
    "gmm",
    "two-step GMM",
    _build,
    takes=("nonlinear", "weights", "instruments", "moments", "padding"),
    options={
        "weights": Option("two-step", ("identity", "two-step")),
        "first_step": Option(None, ("identity", "2sls")),  # studies and data differ in the default
    },
    compiled="moments",
)
