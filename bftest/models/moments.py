"""Moment conditions: any expressions, or a residual times instruments."""

import copy
from typing import Self

import numpy as np

from bftest.models.predictors import BoundEquations, LinearPredictor, Predictor
from bftest.numerics.linalg import Array, Index, apply, mean_product, take_shared


class WrittenMoments:
    """Moments that are expressions in the data and the parameters."""

    def __init__(self, bound: BoundEquations) -> None:
        self._bound = bound
        self.n, self.count, self.linear = bound.n, bound.equations.count, bound.equations.linear

    def take(self, index: Index | slice) -> "WrittenMoments":
        """The moments of the chosen replications."""
        return WrittenMoments(self._bound.take(index))

    def values(self, theta: Array) -> Array:
        """(R, m, n)."""
        return self._bound.stack(self._bound.run(self._bound.equations.values, theta))

    def means(self, theta: Array) -> tuple[Array, Array]:
        """m̄, (R, m), and M, (R, m, p)."""
        bound, count = self._bound, self.count
        outputs = bound.run(bound.equations.with_slopes, theta)
        outputs[count:] = bound.with_limits(outputs[:count], outputs[count:], theta)
        means = np.empty((len(theta), len(outputs)))
        for j, output in enumerate(outputs):
            means[:, j] = np.atleast_2d(output).mean(axis=1)
        return means[:, :count], means[:, count:].reshape(len(theta), count, -1)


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
        chosen._y, chosen._instruments, *chosen._line = (
            take_shared(part, index) for part in (self._y, self._instruments, *self._line)
        )
        chosen._predictor = self._predictor.take(index)
        return chosen

    def values(self, theta: Array) -> Array:
        """(R, m, n)."""
        return self._instruments * (self._y - self._predictor.value(theta))[:, None]

    def means(self, theta: Array) -> tuple[Array, Array]:
        """m̄, (R, m), and M, (R, m, p)."""
        if self._line:
            return self._line[0] + apply(self._line[1], theta), self._line[1]
        mean, jacobian = self._predictor.with_jacobian(theta)
        slopes = self._instruments @ jacobian.mT / -self.n
        return mean_product(self._instruments, self._y - mean), slopes


Moments = WrittenMoments | InstrumentedResiduals
