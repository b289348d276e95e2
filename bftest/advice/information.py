"""How the information about a null is spread over the rows, the clusters and time."""

from functools import cached_property

import numpy as np

from bftest.covariances import EqualWeightedCosine, Robust
from bftest.covariances.persistence import autocorrelation, of_a_regression
from bftest.covariances.satterthwaite import effective_count
from bftest.models import HasInstruments, HasLeverage
from bftest.numerics import (
    Array,
    Cholesky,
    Groups,
    apply,
    congruence,
    diagonal,
    dot,
    multiply,
)
from bftest.statistics import Fits
from bftest.statistics.first_stage import orthonormal

_STEP = 1e-3  # of a difference of the scores, in standard errors
_CAUTION = 1.5  # standard errors that are added to an autocorrelation


def working_design(fits: Fits) -> Array | None:
    """The regressors (R, p, n) as the scores weigh them; None if the model is no regression."""
    model, theta = fits.model, fits.free.theta
    if isinstance(model, HasLeverage):
        return model.hat_design(theta)
    if not (isinstance(model, HasInstruments) and (stage := model.first_stage(theta))):
        return None
    x, z = stage[0], orthonormal(stage[1])
    return (x @ z.mT / model.n) @ z


class Information:
    """For the restrictions with the Jacobian G, (R, q, p). `design` is from `working_design`."""

    def __init__(self, fits: Fits, design: Array | None, jacobian: Array) -> None:
        self._fits, self._design, metric = fits, design, Cholesky(fits.free.local.metric)
        bread = metric.solve(jacobian.mT)
        self._root = Cholesky(multiply(jacobian, bread))
        # The q directions in which θ leaves the null, each with a curvature of 1: (R, q, p)
        self._directions = np.ascontiguousarray(self._root.whiten(bread.mT))

    @cached_property
    def _regressors(self) -> Array | None:
        """The design in those directions, (R, q, n)."""
        return None if self._design is None else self._directions @ self._design

    def _lost_scores(self, weights: Array) -> Array:
        """How each row's scores fall, (R, q, n), as θ moves in this mix of the directions."""
        if self._regressors is not None:
            return self._regressors * (weights[:, None] @ self._regressors)
        model, free = self._fits.model, self._fits.free
        step = _STEP * np.sqrt(free.local.scale / model.n) / np.linalg.norm(weights, axis=1)
        moved = free.theta + step[:, None] * apply(self._directions.mT, weights)
        change = model.scores(free.theta) - model.scores(moved)
        return self._directions @ change / step[:, None, None]

    def effective_count(self, clusters: Groups | None) -> Array:
        """How many equal clusters, or rows, would spread the information as evenly, (R,)."""
        return effective_count(self._lost_scores, self._directions.shape[1], clusters)

    def limit_of_lm(self, covariance: Robust, gap: Array) -> Array:
        """What LM tends to as the departure from the null, now `gap` (R, q), grows without end.

        Its variance is estimated on the null, and so grows with the departure.
        """
        weights = self._root.whiten(gap) if gap.shape[1] > 1 else np.ones((1, 1))
        scores = self._lost_scores(weights)
        return scores.shape[2] * Cholesky(covariance.outer(scores)).form(scores.mean(axis=2))

    def mean_fall(self, variance: Array) -> Array:
        """How far Q is below its maximum on a true null, on average. `variance` is B."""
        trace = diagonal(congruence(self._directions.mT, variance)).sum(axis=1)
        return trace / (2 * self._fits.model.n)

    def curvature_error(self, variance: Array) -> Array:
        """By what share Q differs from a parabola, two standard errors from θ̂. `variance` is B."""
        model, free, direction = self._fits.model, self._fits.free, self._directions[:, 0]
        step = 2 * np.sqrt(dot(direction, apply(variance, direction)) / model.n)
        ends = (model.value(free.theta + side * step[:, None] * direction) for side in (-1, 1))
        return np.max([np.abs(2 * (free.local.value - end) / step**2 - 1) for end in ends], axis=0)

    def persistence(self, cosine: EqualWeightedCosine) -> Array:
        """An upper limit for the scores' first autocorrelation, (R,), in its worst direction."""
        model, theta = self._fits.model, self._fits.free.theta
        if not isinstance(model, HasLeverage):
            scores = self._directions @ model.scores(theta)
            return np.fmax(autocorrelation(cosine.by_period(scores), None, _CAUTION), 0)
        assert self._regressors is not None
        return of_a_regression(cosine, self._regressors, model.hat_residuals(theta), _CAUTION)
