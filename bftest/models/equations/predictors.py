"""Functions of the parameters and the data, one value per observation, with derivatives."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import sympy

from bftest.expressions import Derivatives, Program, mentioned, symbols
from bftest.models.equations.averages import Averages
from bftest.numerics import Array, Index, take_shared

_STEP = 1e-6  # of a difference quotient, as a share of the parameter


class Equations:
    """Expressions in parameters and data, compiled with their derivatives by the parameters."""

    def __init__(self, expressions: Sequence[sympy.Expr], parameters: Sequence[str]) -> None:
        self.parameters = list(parameters)
        self.count = len(expressions)
        self._expressions = list(expressions)
        self.derivatives = Derivatives(expressions, parameters, range(len(parameters)))
        derivatives = self.derivatives.first
        self.linear = not mentioned(*derivatives) & set(parameters)
        self.values = Program(expressions)
        self.with_derivatives = Program([*expressions, *derivatives])
        origin = dict.fromkeys(symbols(parameters), sympy.S.Zero)
        at_origin = [e.xreplace(origin) for e in expressions] if self.linear else []
        self.linear_parts = Program([*at_origin, *derivatives])

    @cached_property
    def averages(self) -> Averages:
        """The means of the expressions, and then of their first derivatives."""
        return Averages([*self._expressions, *self.derivatives.first], self.parameters)

    @cached_property
    def average_second_derivatives(self) -> Averages:
        return Averages(list(self.derivatives.second.values()), self.parameters)


class BoundEquations:
    """Equations together with a batch of data, each variable of shape (R, n) or (1, n)."""

    def __init__(self, equations: Equations, data: Mapping[str, Array], n: int) -> None:
        self.equations = equations
        names = set(equations.with_derivatives.names) - set(equations.parameters)
        self.data = {name: data[name] for name in names}
        self.n = n

    def run(self, program: Program, theta: Array) -> list[Any]:
        """The outputs of one of the equations' programs at θ."""
        parameters = {name: theta[:, j, None] for j, name in enumerate(self.equations.parameters)}
        return program({**self.data, **parameters})

    def with_limits(self, values: list[Any], derivatives: list[Any], theta: Array) -> list[Any]:
        """The derivatives, with a difference quotient wherever the formula for one gives 0·∞.

        That happens where an expression has a finite limit, as a dose-response curve has at dose 0.
        """
        mended = derivatives.copy()
        for position, exact in enumerate(derivatives):
            row, j = divmod(position, theta.shape[1])
            if np.isnan(exact.sum()) and (gaps := np.isnan(exact) & np.isfinite(values[row])).any():
                shift = _STEP * (np.abs(theta) + (theta == 0)) * np.eye(theta.shape[1])[j]
                up = self.run(self.equations.values, theta + shift)[row]
                down = self.run(self.equations.values, theta - shift)[row]
                mended[position] = np.where(gaps, (up - down) / (2 * shift[:, j, None]), exact)
        return mended

    def curvature(self, theta: Array, weights: Array) -> Array:
        """The mean of Σ wᵢ·∂²eᵢ/∂θ∂θ', (R, p, p), for weights (R, equations, n or 1)."""

        def weighted_mean(i: int, second: Array) -> Array:
            product = weights[:, i] * second
            if np.isnan(mean := product.mean(axis=1)).any():  # 0·∞, as in `with_limits`
                mean = np.where(np.isnan(product), 0, product).mean(axis=1)
            return mean

        exact = self.equations.derivatives
        return exact.hessian(len(theta), self.run(exact.second_program, theta), weighted_mean)

    def stack(self, columns: Sequence[Any]) -> Array:
        """Outputs as one array (R, len(columns), n)."""
        size = max(len(np.atleast_2d(column)) for column in columns)
        stacked = np.empty((size, len(columns), self.n))
        for j, column in enumerate(columns):
            stacked[:, j] = column
        return stacked

    def take(self, index: Index | slice) -> Self:
        """The same equations for the chosen replications."""
        chosen = copy.copy(self)
        chosen.data = {name: take_shared(column, index) for name, column in self.data.items()}
        return chosen


class NonlinearPredictor(BoundEquations):
    """A mean or an index that is one expression, times `scale` (R, n) if that is set."""

    scale: Array | None = None

    def value(self, theta: Array) -> Array:
        """The mean or the index of each observation, (R, n)."""
        return self._stacked(self.run(self.equations.values, theta))[:, 0]

    def with_jacobian(self, theta: Array) -> tuple[Array, Array]:
        """The value (R, n) and its derivatives (R, p, n)."""
        value, *derivatives = self.run(self.equations.with_derivatives, theta)
        derivatives = self.with_limits([value], derivatives, theta)
        return self._stacked([value])[:, 0], self._stacked(derivatives)

    def jacobian(self, theta: Array) -> Array:
        """The derivatives alone."""
        return self.with_jacobian(theta)[1]

    def mean_hessian(self, theta: Array, weights: Array) -> Array:
        """The mean of the second derivatives times weights (R, n): (R, p, p)."""
        scaled = weights if self.scale is None else weights * self.scale
        return self.curvature(theta, scaled[:, None])

    def scaled(self, scale: Array) -> "NonlinearPredictor":
        """The predictor with each observation multiplied by a number."""
        scaled = copy.copy(self)
        scaled.scale = scale
        return scaled

    def take(self, index: Index | slice) -> Self:
        chosen = super().take(index)
        chosen.scale = None if self.scale is None else take_shared(self.scale, index)
        return chosen

    def _stacked(self, columns: Sequence[Any]) -> Array:
        stacked = self.stack(columns)
        return stacked if self.scale is None else stacked * self.scale[:, None]


@dataclass(frozen=True, eq=False)
class LinearPredictor:
    """offset + Xθ. `design` is X', (R, p, n), or (1, p, n) if it is fixed."""

    design: Array
    offset: Array | None = None

    def value(self, theta: Array) -> Array:
        """The mean or the index of each observation, (R, n)."""
        if len(self.design) == 1:
            product = theta @ self.design[0]
        else:
            product = (np.ascontiguousarray(theta)[:, None] @ self.design)[:, 0]
        return product if self.offset is None else product + self.offset

    def with_jacobian(self, theta: Array) -> tuple[Array, Array]:
        """The value (R, n) and its derivatives (R, p, n)."""
        return self.value(theta), self.design

    def jacobian(self, theta: Array) -> Array:
        """The derivatives alone."""
        return self.design

    def without_offset(self, y: Array) -> Array:
        """What is left of y for Xθ to explain."""
        return y if self.offset is None else y - self.offset

    def scaled(self, scale: Array) -> "LinearPredictor":
        """The predictor with each observation multiplied by a number, (R, n)."""
        offset = None if self.offset is None else self.offset * scale
        return LinearPredictor(self.design * scale[:, None], offset)

    def take(self, index: Index | slice) -> "LinearPredictor":
        """The same predictor for the chosen replications."""
        offset = None if self.offset is None else take_shared(self.offset, index)
        return LinearPredictor(take_shared(self.design, index), offset)


Predictor = LinearPredictor | NonlinearPredictor


def bind_predictor(equations: Equations, data: Mapping[str, Array], n: int) -> Predictor:
    """The predictor for one expression: a design matrix if it is linear in the parameters."""
    bound = NonlinearPredictor(equations, data, n)
    if not equations.linear:
        return bound
    offset, *columns = equations.linear_parts(data)
    shift = bound.stack([offset])[:, 0] if np.any(offset) else None
    return LinearPredictor(bound.stack(columns), shift)
