"""Distributions with their links, as functions of an outcome and an index."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from bftest.estimators.entry import Support
from bftest.numerics import Array, Shape

# For each observation: the log-likelihood, its derivative by the index, and minus its second.
IndexDerivatives = tuple[Array, Array, Array]
_SMALL_RATE = 1e-5  # below it, cloglog's second derivative loses its digits, and a series serves


def _logit(y: Array, index: Array) -> IndexDerivatives:
    sign = 2 * y - 1
    margin = sign * index
    capped = np.maximum(margin, -700)  # beyond this, exp overflows and the log-likelihood is linear
    odds = np.exp(-capped)
    hit = 1 / (1 + odds)
    miss = odds * hit  # unlike 1 − hit, accurate when it is small
    return np.log(hit) + (margin - capped), sign * miss, hit * miss


def _probit(y: Array, index: Array) -> IndexDerivatives:
    sign = 2 * y - 1
    margin = sign * index
    hazard = _hazard(margin)
    return special.log_ndtr(margin), sign * hazard, hazard * (hazard + margin)


def _hazard(margin: Array) -> Array:
    """φ/Φ, accurate in both tails."""
    return np.sqrt(2 / np.pi) / special.erfcx(-margin / np.sqrt(2))


def _poisson(y: Array, index: Array) -> IndexDerivatives:
    # Measured from the saturated model, so that large counts do not swamp the differences.
    mean = np.exp(index)
    residual = y - mean
    return y * (index - np.log(np.where(y > 0, y, 1))) + residual, residual, mean


def _cloglog(y: Array, index: Array) -> IndexDerivatives:
    rate = np.exp(np.minimum(index, 700))
    first = 1 / special.exprel(rate)
    second = first * np.where(rate < _SMALL_RATE, rate / 2, rate + first - 1)
    success = np.where(rate < 1, index + np.log(special.exprel(-rate)), np.log1p(-np.exp(-rate)))
    return np.where(y, success, -rate), np.where(y, first, -rate), np.where(y, second, rate)


def _gamma(y: Array, index: Array) -> IndexDerivatives:
    logs = np.log(y) - index
    ratio = np.exp(logs)
    return logs - np.expm1(logs), ratio - 1, ratio


def of_shares(
    derivatives: Callable[[Array, Array], IndexDerivatives],
) -> Callable[[Array, Array], IndexDerivatives]:
    """A binary family's pieces for an outcome that is a share of successes."""

    def mixed(y: Array, index: Array) -> IndexDerivatives:
        ends = zip(derivatives(np.ones(1), index), derivatives(np.zeros(1), index), strict=True)
        value, first, second = (y * success + (1 - y) * failure for success, failure in ends)
        return value, first, second

    return mixed


@dataclass(frozen=True)
class Family:
    """A distribution with its link. `working_response` gives a first guess of the index.

    `draw(generator, shape, index, precision)` gives outcomes whose variance is the usual one over
    the precision, which is the prior weight over the dispersion. A binary family's draws one trial.
    """

    name: str
    derivatives: Callable[[Array, Array], IndexDerivatives]
    working_response: Callable[[Array], Array]
    draw: Callable[..., np.ndarray] | None = None
    outcome: str | None = None  # how a study draws it from the index
    support: Support = Support.REAL
    probability: Callable[[Array], Array] | None = None  # of a success, for a binary family
    expected_information: Callable[[Array], Array] | None = None  # if it is not the observed one
    dispersed: bool = False  # the variance has a free factor, estimated from Pearson's residuals
    by_deviance: bool = False  # that factor is estimated from the deviance instead
    known_dispersion: float | None = None  # such a factor, fixed at another value than 1
    compiled: bool = False  # `compiled.glm` has its derivatives
    certain: float = np.inf  # an index above which a success is all but certain
    concave: bool = True  # and the curvature in `derivatives` is the observed one
    bend: Callable[[Array], Array] | None = None  # μ''/μ', for a binary family's probability μ
    mean: str | None = "exp({})"  # as an expression in the index

    @property
    def counts(self) -> bool:
        """Whether the outcome is a count, or is treated as one."""
        return self.support is Support.COUNT


def _log_mean(y: Array) -> Array:
    return np.log((y + y.mean(axis=1, keepdims=True)) / 2)


def _draw_counts(rng: np.random.Generator, shape: Shape, index: Array, precision: Any) -> Array:
    return rng.poisson(np.exp(index) * precision, shape) / precision


POISSON = Family(
    "poisson", _poisson, _log_mean, _draw_counts, "poisson(exp({}))", Support.COUNT, compiled=True
)
_LISTED = (
    Family(
        "logit",
        _logit,
        lambda y: 4 * y - 2,
        lambda rng, shape, index, _: rng.logistic(size=shape) < index,
        "bernoulli(logistic({}))",
        Support.BINARY,
        special.expit,
        compiled=True,
        certain=5,
        bend=lambda index: -np.tanh(index / 2),
        mean="logistic({})",
    ),
    Family(
        "probit",
        _probit,
        lambda y: 2.5 * y - 1.25,
        lambda rng, shape, index, _: rng.normal(size=shape) < index,
        "bernoulli(pnorm({}))",
        Support.BINARY,
        special.ndtr,
        lambda index: _hazard(index) * _hazard(-index),
        certain=5,
        bend=np.negative,
        mean="pnorm({})",
    ),
    Family(
        "cloglog",
        _cloglog,
        lambda y: 2.5 * y - 1.75,
        lambda rng, shape, index, _: rng.exponential(size=shape) < np.exp(index),
        "bernoulli(1 - exp(-exp({})))",
        Support.BINARY,
        lambda index: -np.expm1(-np.exp(index)),
        lambda index: np.exp(np.minimum(index, 700)) / special.exprel(np.exp(index)),
        certain=1.6,
        bend=lambda index: -np.expm1(np.minimum(index, 700)),
        mean="-expm1(-exp({}))",
    ),
    POISSON,
    replace(POISSON, name="quasipoisson", draw=None, dispersed=True, compiled=False),
    Family(
        "gamma",
        _gamma,
        _log_mean,
        lambda rng, shape, index, k: rng.gamma(k, np.exp(index) / k, shape),
        "gamma(1, 1)*exp({})",
        Support.POSITIVE,
        expected_information=np.ones_like,
        dispersed=True,
    ),
)
FAMILIES = {family.name: family for family in _LISTED}
