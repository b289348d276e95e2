"""Huber's M-estimator of a linear regression: Q = −mean ρ(residual/σ) (Huber, 1973).

σ is the median absolute residual over Φ⁻¹(3/4), found jointly with θ̂ and then held for both fits.
The model-based covariance is Huber's (1981) for errors independent of the regressors, which
statsmodels calls H1. The robust ones use the observed Hessian.
"""

from dataclasses import replace

import numpy as np
from scipy import special

from bftest.covariances import Covariance, Scheme
from bftest.estimators.entry import Estimator, Inputs, Option
from bftest.estimators.least_squares import regress
from bftest.estimators.regression import Regression
from bftest.models import Facts, HasOwnVariance, Local, Model
from bftest.models.equations.predictors import LinearPredictor, Predictor
from bftest.numerics import Array, dot, mean_outer, mean_product

TUNING = 1.345  # 95% efficiency at the normal distribution
_ROUNDS = 2000
_EXACT = 1e-13  # a σ below this share of a typical outcome is rounding error
_CONVERGED, _ROUNDING = 1e-10, 1e-14  # a change in the residuals, as a share of σ and of y


class Huber(Regression, HasOwnVariance):
    """ρ is quadratic up to `tuning` standard deviations and linear beyond."""

    batched = ("y", "predictor", "start", "scale")
    concave = True
    predictor: LinearPredictor

    def __init__(self, y: Array, predictor: LinearPredictor, tuning: float) -> None:
        self.y = y
        self.n = y.shape[1]
        self.predictor = predictor
        self.tuning = tuning
        self.start, self.scale = _estimate_with_scale(y, predictor, tuning)

    def with_outcome(self, y: Array, predictor: Predictor, start: Array) -> Model:
        assert isinstance(predictor, LinearPredictor)
        return Huber(y, predictor, self.tuning)

    def _standardised(self, theta: Array) -> tuple[Array, Array]:
        """u = residual/σ and ψ(u)."""
        u = self.residuals(theta) / self.scale
        return u, np.clip(u, -self.tuning, self.tuning)

    def terms(self, theta: Array, anchor: Array) -> Array:
        u, psi = self._standardised(theta)
        return psi * (psi / 2 - u)

    def local(self, theta: Array) -> Local:
        u, psi = self._standardised(theta)
        design = self.predictor.design
        weights = self.tuning / np.maximum(np.abs(u), self.tuning) / self.scale**2
        score = mean_product(design, psi / self.scale)
        return Local(dot(psi, psi / 2 - u) / self.n, score, mean_outer(design, weights), np.ones(1))

    def hessian(self, theta: Array, local: Local) -> Array:
        u, psi = self._standardised(theta)
        return mean_outer(self.predictor.design, (u == psi) / self.scale**2)

    def information(self, theta: Array, local: Local, robust: bool) -> Array:
        if robust:
            return self.hessian(theta, local)
        u, psi = self._standardised(theta)
        inside = (u == psi).mean(axis=1, keepdims=True)
        return mean_outer(self.predictor.design) * (inside / self.scale**2)[:, :, None]

    def hat_residuals(self, theta: Array) -> Array:
        return self._standardised(theta)[1] / self.scale

    def scores(self, theta: Array) -> Array:
        return self.predictor.design * self.hat_residuals(theta)[:, None]

    def own_variance(
        self, theta: Array, information: Array, maximum: Local, restricted: bool
    ) -> Array:
        u, psi = self._standardised(theta)
        inside = (u == psi).mean(axis=1)
        factor = dot(psi, psi) / self.n / inside
        if not restricted:
            share = theta.shape[1] / self.n
            factor *= (1 + share * (1 - inside) / inside) ** 2 / (1 - share)
        return information * factor[:, None, None]

    def facts(self, theta: Array) -> Facts:
        return replace(super().facts(theta), clips_residuals=True)

    def fits_exactly(self, theta: Array) -> bool:
        return not self.scale[0, 0] > _EXACT * np.median(np.abs(self.y))

    def bootstrap_scheme(self, covariance: Covariance) -> Scheme | None:
        """The model names no distribution to draw from."""
        return covariance.bootstrap if covariance.robust else Scheme.WILD


def _estimate_with_scale(
    y: Array, predictor: LinearPredictor, tuning: float
) -> tuple[Array, Array]:
    """Reweighted least squares until σ and the residuals settle. σ is NaN where they do not."""
    theta = regress(predictor, y)[1]
    estimates, scales = theta.copy(), np.full((len(y), 1), np.nan)
    active = np.arange(len(y))
    sizes = np.abs(y - predictor.value(theta))
    rounding = _ROUNDING * np.abs(y).max(axis=1)
    for round_ in range(_ROUNDS):
        latest = np.median(sizes, axis=1, keepdims=True) / special.ndtri(0.75)
        # After many rounds, averaging breaks the cycles that a median can fall into.
        scale = latest if round_ < 50 else (latest + scales[active]) / 2
        theta = regress(predictor, y, tuning / np.maximum(sizes / scale, tuning))[1]
        estimates[active], scales[active] = theta, scale
        before, sizes = sizes, np.abs(y - predictor.value(theta))
        change = np.maximum(np.abs(sizes - before).max(axis=1), np.abs(scale - latest)[:, 0])
        moving = np.flatnonzero(change > _CONVERGED * scale[:, 0] + rounding[active])
        if len(moving) < len(active):
            active, y, sizes = active[moving], y[moving], sizes[moving]
            predictor = predictor.take(moving)
        if not len(active):
            break
    scales[active] = np.nan
    return estimates, scales


def _build(inputs: Inputs) -> Model:
    data = inputs.transformed()
    assert isinstance(data.predictor, LinearPredictor)
    return Huber(data.y, data.predictor, inputs.options["tuning"])


ESTIMATOR = Estimator(
    "huber", "Huber M-estimation", _build, ["weights"], {"tuning": Option(TUNING)}
)
