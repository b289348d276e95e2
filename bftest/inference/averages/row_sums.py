"""Averages that are not linear in the coefficients, with their exact derivatives."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from bftest.expressions import ALL, Program
from bftest.hypotheses import Derived
from bftest.inference.averages.links import INDEX, Link
from bftest.models.equations.predictors import NonlinearPredictor
from bftest.numerics import Array

_BATCH = 100_000  # rows times points that are evaluated at once, so that memory stays linear in n
_REMEMBERED = 6  # batches of points


class RowSum(Derived):
    """A solver asks for the value and the gradient at the same points, so the last few are kept."""

    def __init__(self, parameters: Sequence[str], shares: Array) -> None:
        self.parameters, self._shares = parameters, shares
        self._known: dict[tuple[str, bytes], list[Array]] = {}

    @abstractmethod
    def _value_and_gradient(self, theta: Array) -> list[Array]: ...

    @abstractmethod
    def _hessian(self, theta: Array) -> list[Array]: ...

    def with_gradient(self, theta: Array) -> tuple[Array, Array]:
        value, gradient = self._in_batches(self._value_and_gradient, theta)
        return value, gradient

    def hessian(self, theta: Array) -> Array:
        return self._in_batches(self._hessian, theta)[0]

    def _in_batches(self, compute: Callable[[Array], list[Array]], theta: Array) -> list[Array]:
        theta = theta[:1] if (theta == theta[0]).all() else theta
        key = compute.__name__, theta.tobytes()
        if (found := self._known.pop(key, None)) is None:
            size = max(1, _BATCH // len(self._shares))
            parts = [compute(theta[first : first + size]) for first in range(0, len(theta), size)]
            found = [np.concatenate(part) for part in zip(*parts, strict=True)]
        self._known[key] = found  # as the newest
        if len(self._known) > _REMEMBERED:
            del self._known[next(iter(self._known))]
        return found


class LinearIndex(NamedTuple):
    """A linear index, offset + θ'design, or its derivative by a column of the data."""

    design: Array  # (k, n)
    offset: Array  # (n,)

    def at(self, theta: Array) -> Array:
        """(R, n)."""
        values = np.dot(theta, self.design)  # for one term, several times quicker than @
        values += self.offset
        return values


class OfAnIndex(RowSum):
    """The average of μ(η), or with the index's `slope` s that of μ'(η)·s."""

    def __init__(
        self,
        parameters: Sequence[str],
        shares: Array,
        link: Link,
        index: LinearIndex,
        slope: LinearIndex | None,
    ) -> None:
        super().__init__(parameters, shares)
        self._link, self._index, self._slope = link, index, slope
        self.range = link.range if slope is None else ALL
        outer = link.mean if slope is None else link.mean.diff(INDEX)  # μ, or μ'
        if slope is not None:
            self._moving = np.flatnonzero(slope.design.any(axis=1))  # few terms hold the column
            self._slope = slope._replace(design=slope.design[self._moving])
        self._first = Program([outer, outer.diff(INDEX)])
        self._second = Program([outer.diff(INDEX), outer.diff(INDEX).diff(INDEX)])

    def objection(self, theta: Array) -> str:
        if not self._link.flat:
            return ""
        outer, first = self._weighted(self._first, theta)
        if (first if self._slope is None else outer).sum() >= self._link.flat:
            return ""
        return (
            "with those values, every row's risk is all but 0 or 1, and rounding would decide the "
            "answer. Check their units, and set values within the data."
        )

    def _weighted(self, program: Program, theta: Array) -> list[Array]:
        index = self._index.at(theta)
        outputs = program({INDEX.name: index})
        return [np.broadcast_to(each, index.shape) * self._shares for each in outputs]

    def _value_and_gradient(self, theta: Array) -> list[Array]:
        outer, first = self._weighted(self._first, theta)
        if self._slope is None:
            return [outer.sum(axis=1), first @ self._index.design.T]
        slope = self._slope.at(theta[:, self._moving])
        gradient = (first * slope) @ self._index.design.T
        gradient[:, self._moving] += outer @ self._slope.design.T
        return [np.vecdot(outer, slope), gradient]

    def _hessian(self, theta: Array) -> list[Array]:
        (first, second), design = self._weighted(self._second, theta), self._index.design
        if self._slope is None:
            return [(design * second[:, None]) @ design.T]
        hessian = (design * (second * self._slope.at(theta[:, self._moving]))[:, None]) @ design.T
        cross = (self._slope.design * first[:, None]) @ design.T
        hessian[:, self._moving] += cross
        hessian[:, :, self._moving] += cross.mT
        return [hessian]


class OfAnExpression(RowSum):
    """The average of any expression in the parameters and the data."""

    def __init__(self, shares: Array, predictor: NonlinearPredictor) -> None:
        super().__init__(predictor.equations.parameters, shares)
        self._predictor = predictor

    def _value_and_gradient(self, theta: Array) -> list[Array]:
        value, jacobian = self._predictor.with_jacobian(theta)
        gradient = np.broadcast_to(jacobian @ self._shares, theta.shape)
        return [value @ self._shares, gradient]

    def _hessian(self, theta: Array) -> list[Array]:
        return [self._predictor.mean_hessian(theta, len(self._shares) * self._shares[None])]
