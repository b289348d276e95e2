"""How the information about some coefficients is spread over the rows, the clusters and time."""

from functools import cached_property

import numpy as np
from scipy import special

from bftest.advice import limits
from bftest.covariances import Robust
from bftest.covariances.leverage import independent_rows
from bftest.covariances.satterthwaite import effective_count
from bftest.models import HasInstruments, HasLeverage
from bftest.numerics import Array, Cholesky, Groups, apply, congruence, dot, eigen, multiply
from bftest.statistics import Fits
from bftest.statistics.first_stage import orthonormal

_STEP = 1e-3  # of a difference of the scores, in standard errors


class WorkingRegression:
    """The model at θ̂, as far as it is a regression."""

    def __init__(self, fits: Fits) -> None:
        self._fits, self.model, self.free = fits, fits.model, fits.free
        self.metric = Cholesky(fits.free.local.metric)
        self._skewness: dict[Groups | None, Array] = {}

    @cached_property
    def design(self) -> Array | None:
        """The regressors (R, p, n) as the scores weigh them; None if it is no regression."""
        model, theta = self.model, self.free.theta
        if isinstance(model, HasLeverage):
            return model.hat_design(theta)
        if not (isinstance(model, HasInstruments) and (stage := model.first_stage(theta))):
            return None
        x, z = stage[0], orthonormal(stage[1])
        return (x @ z.mT / model.n) @ z

    @cached_property
    def residuals(self) -> Array | None:
        """Those (R, n) whose products with the design are the scores; None without leverages."""
        model = self.model
        return model.hat_residuals(self.free.theta) if isinstance(model, HasLeverage) else None

    @cached_property
    def biasing_score(self) -> Array | None:
        """The sum of scores (R, p) that would move θ̂ as far as fitting many parameters does."""
        model = self.model
        if self.design is None or not isinstance(model, HasLeverage):
            return None
        if (shift := model.bias_per_leverage(self.free.theta)) is None:
            return None
        leverage = independent_rows(self._fits.unrestricted.estimate).leverage
        return (self.design @ (shift * leverage)[:, :, None])[:, :, 0]

    def clear_skewness(self, clusters: Groups | None) -> Array:
        """That of the residuals or their clusters' totals; 0 where normal errors explain it."""
        if self.residuals is None:
            return np.zeros(1)
        if clusters not in self._skewness:
            values, count = self.residuals, self.model.rows
            if clusters:
                values = clusters.totals(values) / np.sqrt(self.model.sizes(clusters))
                count = clusters.count
            # The moments are taken about zero, and not about the mean.
            found = np.sqrt(count) * _cubes(values) / dot(values, values) ** 1.5
            p_value = special.chdtrc(1, found**2 * count / 6)
            self._skewness[clusters] = np.where(p_value < limits.EVIDENCE, found, 0)
        return self._skewness[clusters]


def _cubes(values: Array) -> Array:
    return np.einsum("rn,rn,rn->r", values, values, values)


class Information:
    """About Gθ, for a Jacobian G of k rows."""

    def __init__(self, regression: WorkingRegression, jacobian: Array) -> None:
        self._regression, self._model, self._free = regression, regression.model, regression.free
        bread = regression.metric.solve(jacobian.mT)
        root = Cholesky(multiply(jacobian, bread))
        # The k directions in which θ moves with Gθ, each with a curvature of 1: (R, k, p)
        self.directions = np.ascontiguousarray(root.whiten(bread.mT))
        self._counts: dict[Groups | None, Array] = {}

    @cached_property
    def regressors(self) -> Array | None:
        """The design in those directions, (R, k, n)."""
        return (
            None if self._regression.design is None else self.directions @ self._regression.design
        )

    def _lost_scores(self, weights: Array) -> Array:
        """How each row's scores fall, (R, k, n), as θ moves in this mix of the directions."""
        if self.regressors is not None:
            return self.regressors * (weights[:, None] @ self.regressors)
        model, free = self._model, self._free
        step = _STEP * np.sqrt(free.local.scale / model.n) / np.linalg.norm(weights, axis=1)
        moved = free.theta + step[:, None] * apply(self.directions.mT, weights)
        change = model.scores(free.theta) - model.scores(moved)
        return self.directions @ change / step[:, None, None]

    def effective_count(self, clusters: Groups | None) -> Array:
        """How many equal clusters, or rows, would spread the information as evenly, (R,)."""
        if clusters not in self._counts:
            if (k := self.directions.shape[1]) > 1:
                self._counts[clusters] = effective_count(self._lost_scores, k, clusters)
            else:
                shares = self.shares(clusters)
                self._counts[clusters] = 1 / dot(shares, shares)
        return self._counts[clusters]

    def mean_fall(self, variance: Array, q: int) -> Array:
        """The most by which Q falls on a true null of q restrictions on Gθ, on average.

        `variance` is B.
        """
        values = np.sort(eigen(congruence(self.directions.mT, variance))[0], axis=1)
        return values[:, -q:].sum(axis=1) / (2 * self._model.n)

    @cached_property
    def factors_of_scores(self) -> tuple[Array, Array]:
        """The regressors (R, k, n) and the residuals (R, 1, n); or else ones, and the scores."""
        if self.regressors is not None and self._regression.residuals is not None:
            return self.regressors, self._regression.residuals[:, None]
        return np.ones((1, 1, self._model.n)), self.directions @ self._model.scores(
            self._free.theta
        )

    # The rest is for one coefficient.

    def shares(self, clusters: Groups | None) -> Array:
        """Each cluster's or row's share of the information about it."""
        own = self.regressors
        lost = (self._lost_scores(np.ones((1, 1))) if own is None else own**2)[:, 0]
        return (clusters.totals(lost) if clusters else lost) / lost.sum(axis=1, keepdims=True)

    def bias_from_parameters(self) -> Array:
        """Its estimate's bias to first order, with its sign, in the model's own standard errors."""
        if (score := self._regression.biasing_score) is None:
            return np.zeros(1)
        return dot(self.directions[:, 0], score) / np.sqrt(self._model.n)

    def skewness(self, clusters: Groups | None) -> Array:
        """That of its estimate, if the rows' errors, or the clusters', are independent and alike.

        A cluster's error counts only as far as the regressor is constant within it.
        """
        of_errors = self._regression.clear_skewness(clusters)
        if not of_errors.any() or self.regressors is None:
            return np.zeros(1)
        weights = own = self.regressors[:, 0]
        if clusters:
            weights = clusters.totals(own) / np.sqrt(self._model.sizes(clusters))
        return np.abs(of_errors * _cubes(weights)) / dot(own, own) ** 1.5

    def limit_of_lm(self, covariance: Robust) -> Array:
        """What LM tends to as the departure from the null grows without end.

        Its variance is estimated on the null, and so grows with the departure.
        """
        scores = self._lost_scores(np.ones((1, 1)))
        return scores.shape[2] * Cholesky(covariance.outer(scores)).form(scores.mean(axis=2))

    def curvature_error(self, variance: Array) -> Array:
        """By what share Q differs from a parabola, two standard errors from θ̂. `variance` is B."""
        model, free, direction = self._model, self._free, self.directions[:, 0]
        step = 2 * np.sqrt(dot(direction, apply(variance, direction)) / model.n)
        ends = (model.value(free.theta + side * step[:, None] * direction) for side in (-1, 1))
        return np.max([np.abs(2 * (free.local.value - end) / step**2 - 1) for end in ends], axis=0)
