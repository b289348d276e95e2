"""The generalised method of moments: Q = −m̄'Wm̄/2, and A = −M'WM with M = ∂m̄/∂θ'.

The first step takes W = I. A second step takes the inverse of the uncentred variance of the
moments at the first estimate. That one W then serves both fits, which makes D valid.
"""

import copy

import numpy as np

from bftest.models.base import Local, Model
from bftest.models.covariance import Covariance
from bftest.models.predictors import BoundEquations
from bftest.numerics.linalg import Array, Cholesky, apply, dot, expand, mean_outer, multiply


class Gmm(Model):
    """GMM from moment expressions. `whitener` is a matrix C with W = C'C."""

    batched = ("moments", "start", "whitener", "unit")

    def __init__(
        self, moments: BoundEquations, start: Array, covariance: Covariance, two_step: bool
    ) -> None:
        self.moments = moments
        self.n = moments.n
        self.covariance = covariance
        self.two_step = two_step
        self.concave = self.metric_is_hessian = moments.equations.linear
        at_start = self._moments(start)
        self.start = expand(start, len(at_start))
        self.whitener = np.eye(moments.equations.count)[None]
        self.unit = (at_start * at_start).mean(axis=(1, 2))

    def _moments(self, theta: Array) -> Array:
        """(R, m, n)."""
        return self.moments.stack(self.moments.run(self.moments.equations.values, theta))

    def _whitened(self, theta: Array) -> tuple[Array, Array]:
        """Cm̄, (R, m), and CM, (R, m, p)."""
        equations = self.moments.equations
        outputs = self.moments.run(equations.with_slopes, theta)
        values, slopes = outputs[: equations.count], outputs[equations.count :]
        outputs = [*values, *self.moments.with_limits(values, slopes, theta)]
        means = np.empty((len(theta), len(outputs)))
        for j, output in enumerate(outputs):
            means[:, j] = np.atleast_2d(output).mean(axis=1)
        m = means[:, equations.count :].reshape(len(theta), equations.count, -1)
        return apply(self.whitener, means[:, : equations.count]), multiply(self.whitener, m)

    def local(self, theta: Array) -> Local:
        mean, slopes = self._whitened(theta)
        metric = multiply(slopes.mT, slopes)
        return Local(-dot(mean, mean) / 2, -apply(slopes.mT, mean), metric, self.unit)

    def terms(self, theta: Array, anchor: Array) -> Array:
        weighted = apply(self.whitener.mT, self._whitened(theta)[0])
        return -(weighted[:, None] @ self._moments(anchor))[:, 0]

    def contributions(self, theta: Array) -> Array:
        loadings = multiply(self._whitened(theta)[1].mT, self.whitener)
        return -np.ascontiguousarray(loadings) @ self._moments(theta)

    def second_step(self, theta: Array) -> Model | None:
        if not self.two_step:
            return None
        model = copy.copy(self)
        model.whitener = Cholesky(mean_outer(self._moments(theta))).whiten(self.whitener)
        model.start, model.unit = theta, np.ones(1)
        return model

    def distance_objection(self) -> str | None:
        return None if self.two_step else "it is χ² only when B = −A, which needs two-step weights"
