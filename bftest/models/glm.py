"""Logit, probit and Poisson: Q is the mean log-likelihood, and −A the expected information."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from bftest.models.base import Local, Model
from bftest.models.covariance import Covariance
from bftest.models.predictors import LinearPredictor, Predictor
from bftest.numerics.linalg import Array, Cholesky, expand, mean_outer, mean_product
from bftest.numerics.status import Codes, Status

_CACHED = 16_000

# For each observation: the log-likelihood, its slope in the index, and minus its curvature.
Pieces = tuple[Array, Array, Array]


def _logit(y: Array, index: Array) -> Pieces:
    sign = 2 * y - 1
    margin = sign * index
    capped = np.maximum(margin, -700)  # beyond this, exp overflows and the log-likelihood is linear
    odds = np.exp(-capped)
    hit = 1 / (1 + odds)
    miss = odds * hit  # unlike 1 − hit, accurate when it is small
    return np.log(hit) + (margin - capped), sign * miss, hit * miss


def _probit(y: Array, index: Array) -> Pieces:
    sign = 2 * y - 1
    margin = sign * index
    hazard = _hazard(margin)
    return special.log_ndtr(margin), sign * hazard, hazard * (hazard + margin)


def _hazard(margin: Array) -> Array:
    """φ/Φ, accurate in both tails."""
    return np.sqrt(2 / np.pi) / special.erfcx(-margin / np.sqrt(2))


def _poisson(y: Array, index: Array) -> Pieces:
    # Measured from the saturated model, so that large counts do not swamp the differences.
    mean = np.exp(index)
    residual = y - mean
    return y * (index - np.log(np.where(y > 0, y, 1))) + residual, residual, mean


@dataclass(frozen=True)
class Family:
    """A distribution with its link. `working_response` gives a first guess of the index."""

    pieces: Callable[[Array, Array], Pieces]
    draw: Callable[[np.random.Generator, Array], np.ndarray]
    working_response: Callable[[Array], Array]
    binary: bool
    expected_information: Callable[[Array], Array] | None = None  # if it is not the observed one


FAMILIES = {
    "logit": Family(
        _logit, lambda rng, x: rng.logistic(size=x.shape) < x, lambda y: 4 * y - 2, binary=True
    ),
    "probit": Family(
        _probit,
        lambda rng, x: rng.normal(size=x.shape) < x,
        lambda y: 2.5 * y - 1.25,
        binary=True,
        expected_information=lambda index: _hazard(index) * _hazard(-index),
    ),
    "poisson": Family(
        _poisson,
        lambda rng, x: rng.poisson(np.exp(x)),
        lambda y: np.log((y + y.mean(axis=1, keepdims=True)) / 2),
        binary=False,
    ),
}


class Glm(Model):
    """A likelihood in which the parameters enter through one index per observation."""

    batched = ("y", "predictor", "start", "unit")

    def __init__(
        self, y: Array, predictor: Predictor, start: Array, covariance: Covariance, family: Family
    ) -> None:
        self.y = y
        self.n = y.shape[1]
        self.predictor = predictor
        self.start = expand(start, len(y))
        self.covariance = covariance
        self.family = family
        # Poisson pseudo-likelihood also suits tiny outcomes, and Q shrinks with them.
        self.unit = np.ones(1) if family.binary else np.minimum(y.mean(axis=1), 1)
        self.concave = self.metric_is_hessian = isinstance(predictor, LinearPredictor)

    def _pieces(self, theta: Array) -> tuple[Pieces, Array]:
        index, jacobian = self.predictor.with_jacobian(theta)
        return self.family.pieces(self.y, index), jacobian

    def local(self, theta: Array) -> Local:
        # A slice of the batch at a time keeps the many intermediate arrays in the cache.
        size = max(1, _CACHED // self.n)
        slices = [slice(first, first + size) for first in range(0, len(theta), size)]
        parts = [self.take(some)._sums(theta[some]) for some in slices]
        value, score, metric = (np.concatenate(part) for part in zip(*parts, strict=True))
        return Local(value, np.asfortranarray(score), np.asfortranarray(metric), self.unit)

    def _sums(self, theta: Array) -> tuple[Array, Array, Array]:
        (terms, slopes, weights), jacobian = self._pieces(theta)
        return terms.mean(axis=1), mean_product(jacobian, slopes), mean_outer(jacobian, weights)

    def terms(self, theta: Array, anchor: Array) -> Array:
        return self._pieces(theta)[0][0]

    def contributions(self, theta: Array) -> Array:
        (_, slopes, _), jacobian = self._pieces(theta)
        return jacobian * slopes[:, None]

    def information(self, theta: Array, local: Local) -> Array:
        expected = self.family.expected_information
        return mean_outer(self.hat_columns(theta)) if expected else local.metric

    def hat_columns(self, theta: Array) -> Array:
        index, jacobian = self.predictor.with_jacobian(theta)
        expected = self.family.expected_information
        weights = expected(index) if expected else self.family.pieces(self.y, index)[2]
        return jacobian * np.sqrt(weights)[:, None]

    def diagnose(self, theta: Array, local: Local, status: Codes) -> Codes:
        """Under separation Q levels off, yet each Newton step still moves some index by about 1."""
        index, jacobian = self.predictor.with_jacobian(theta)
        step = Cholesky(local.metric).solve(local.score)
        settled = np.abs(LinearPredictor(jacobian).value(step)).max(axis=1) < 1e-4
        extreme = (np.abs(index) if self.family.binary else -index).max(axis=1) > 5
        separated = ~settled & extreme | ~self.y.any(axis=1)
        return np.where(separated, np.int8(Status.SEPARATION), status)

    def bootstrap_scheme(self) -> str | None:
        return None if self.covariance.kind in ("cluster", "HAC") else "parametric"

    def resample(self, theta: Array, rng: np.random.Generator, size: int) -> Model:
        index = np.broadcast_to(self.predictor.value(theta), (size, self.n))
        y = self.family.draw(rng, index).astype(float)
        return Glm(y, self.predictor, theta, self.covariance, self.family)
