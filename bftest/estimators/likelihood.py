"""Any likelihood: Q = Σwᵢ·log f(yᵢ; θ)/n, and −A is the observed Hessian (White, 1982)."""

import numpy as np

from bftest.estimators.entry import Estimator, Inputs
from bftest.models import HasDistance, Local
from bftest.numerics import TINY, Array, Cholesky, choose, mean_outer

# A true log-density has the scale 1. Terms beyond these sizes are those of a pseudo-likelihood, in
# the unit of its outcome, and the solvers' tolerances must follow them.
_SMALL_TERM, _LARGE_TERM = 1e-2, 1e3


class Likelihood(HasDistance):
    """The derivatives are exact."""

    batched = ("density", "start", "least_scale", "weights")

    def __init__(self, inputs: Inputs) -> None:
        assert inputs.equations is not None
        self.density, self.n = inputs.equations, inputs.equations.n
        self.start = inputs.starts
        weights = inputs.row_weights
        self.weights = np.ones((1, 1)) if weights is None else weights
        # Measured at the start, since the terms also vanish as an outcome is fitted perfectly.
        size = np.abs(self.terms(self.start, self.start)).mean(axis=1)
        size = np.where(size > 0, size, np.nan)
        self.least_scale = np.fmin(self.weights.mean(axis=1), size / _SMALL_TERM)

    def _with_scores(self, theta: Array) -> tuple[Array, Array]:
        density = self.density
        value, *derivatives = density.run(density.equations.with_derivatives, theta)
        stacked = density.stack([value, *density.with_limits([value], derivatives, theta)])
        stacked = stacked * self.weights[:, None]
        return stacked[:, 0], stacked[:, 1:]

    def terms(self, theta: Array, anchor: Array) -> Array:
        density = self.density
        return density.stack(density.run(density.equations.values, theta))[:, 0] * self.weights

    def value(self, theta: Array) -> Array:
        return self.terms(theta, theta).mean(axis=1)

    def scores(self, theta: Array) -> Array:
        return self._with_scores(theta)[1]

    def hessian(self, theta: Array, local: Local | None) -> Array:
        return -self.density.curvature(theta, self.weights[:, None])

    def local(self, theta: Array) -> Local:
        terms, scores = self._with_scores(theta)
        metric = self.hessian(theta, None)
        if not (peaked := Cholesky(metric).ok).all():
            inverse = 1 / np.maximum(self.weights, TINY) + 0 * terms
            metric = choose(peaked, metric, mean_outer(scores, inverse))
        score = np.asfortranarray(scores.mean(axis=2))
        scale = np.fmax(self.least_scale, np.abs(terms).mean(axis=1) / _LARGE_TERM)
        return Local(terms.mean(axis=1), score, metric, scale)


ESTIMATOR = Estimator(
    "likelihood",
    "maximum likelihood",
    Likelihood,
    takes=("nonlinear", "weights", "padding"),
    expression="log_density",
    outcome=None,
)
