"""Moment conditions: any expressions, or a residual times instruments."""

import copy
from functools import cache
from typing import Self

import numpy as np

from bftest.models.equations.predictors import BoundEquations, LinearPredictor, Predictor
from bftest.numerics import Array, Index, apply, finite, mean_product, take_shared
from bftest.numerics.compiled.loading import Loops


class WrittenMoments:
    """Moments that are expressions in the data and the parameters.

    Taking some replications copies no data: it only changes which samples the rows stand for.
    """

    def __init__(self, bound: BoundEquations, loops: Loops) -> None:
        self._bound, self._rows = bound, np.arange(max(map(len, bound.data.values()), default=1))
        self.n, self.count, self.linear = bound.n, bound.equations.count, bound.equations.linear
        self._every_row, equations = self._rows, bound.equations
        batch = bound.data, len(self._rows), self.n, loops
        self._means = equations.averages.bound(*batch)
        self._second = cache(lambda: equations.average_second_derivatives.bound(*batch))

    def take(self, index: Index | slice) -> Self:
        """The moments of the chosen replications."""
        chosen = copy.copy(self)
        chosen._rows = take_shared(self._rows, index)
        return chosen

    def values(self, theta: Array) -> Array:
        """Each observation's m moments, (R, m, n)."""
        bound = self._bound if self._rows is self._every_row else self._bound.take(self._rows)
        return bound.stack(bound.run(bound.equations.values, theta))

    def _each(self, theta: Array) -> tuple[Array, Index]:
        if len(theta) == len(self._rows):
            return theta, self._rows
        size = max(len(theta), len(self._rows))
        return np.broadcast_to(theta, (size, theta.shape[1])), np.broadcast_to(self._rows, size)

    def means(self, theta: Array) -> tuple[Array, Array]:
        """The mean moments m̄, (R, m), and their derivatives M, (R, m, p)."""
        theta, rows = self._each(theta)
        means, count = self._means(theta, rows), self.count
        if (undefined := np.isnan(means)).any():  # 0·∞, which may have a limit
            odd = np.flatnonzero(undefined.any(axis=1) & finite(theta))
            if len(odd):
                means[odd] = self._plain_means(theta[odd], rows[odd])
        derivatives = means[:, count:].T.reshape(count, -1, len(means)).transpose(2, 0, 1)
        return means[:, :count], derivatives

    def _plain_means(self, theta: Array, rows: Index) -> Array:
        bound, count = self._bound.take(rows), self.count
        outputs = bound.run(bound.equations.with_derivatives, theta)
        outputs[count:] = bound.with_limits(outputs[:count], outputs[count:], theta)
        means = [np.atleast_2d(output).mean(axis=1) for output in outputs]
        return np.column_stack([np.broadcast_to(mean, len(rows)) for mean in means])

    def curvature(self, theta: Array, weights: Array) -> Array:
        """Σ wᵢ·∂²m̄ᵢ/∂θ∂θ', (R, p, p), for weights (R, m)."""
        means = self._second()(*self._each(theta))
        means[np.isnan(means)] = 0  # 0·∞
        exact = self._bound.equations.derivatives
        return exact.hessian(len(theta), means.T, lambda i, mean: weights[:, i] * mean)


class InstrumentedResiduals:
    """The moments z·(y − mean), for instruments (R, m, n)."""

    def __init__(self, y: Array, predictor: Predictor, instruments: Array) -> None:
        self._y, self._predictor, self._instruments = y, predictor, instruments
        _, self.count, self.n = instruments.shape
        self.linear = isinstance(predictor, LinearPredictor)
        self._line: list[Array] = []  # if they are linear: m̄ at θ = 0, and M
        if isinstance(predictor, LinearPredictor):
            self._line = list(self.means(np.zeros((1, predictor.design.shape[1]))))

    def take(self, index: Index | slice) -> Self:
        """The moments of the chosen replications."""
        chosen = copy.copy(self)
        parts = (self._y, self._instruments, *self._line)
        chosen._y, chosen._instruments, *chosen._line = (take_shared(x, index) for x in parts)
        chosen._predictor = self._predictor.take(index)
        return chosen

    def first_stage(self, theta: Array) -> tuple[Array, Array]:
        """The derivatives of the mean, (R, p, n), and the instruments."""
        return self._predictor.jacobian(theta), self._instruments

    def residuals(self, theta: Array) -> Array:
        """y less its mean, (R, n)."""
        return self._y - self._predictor.value(theta)

    def values(self, theta: Array) -> Array:
        """Each observation's m moments, (R, m, n)."""
        return self._instruments * self.residuals(theta)[:, None]

    def means(self, theta: Array) -> tuple[Array, Array]:
        """The mean moments m̄, (R, m), and their derivatives M, (R, m, p)."""
        if self._line:
            return self._line[0] + apply(self._line[1], theta), self._line[1]
        mean, jacobian = self._predictor.with_jacobian(theta)
        derivatives = self._instruments @ jacobian.mT / -self.n
        return mean_product(self._instruments, self._y - mean), derivatives

    def curvature(self, theta: Array, weights: Array) -> Array:
        """Σ wᵢ·∂²m̄ᵢ/∂θ∂θ', (R, p, p), for weights (R, m)."""
        assert not isinstance(self._predictor, LinearPredictor)
        return -self._predictor.mean_hessian(theta, (weights[:, None] @ self._instruments)[:, 0])


Moments = WrittenMoments | InstrumentedResiduals
