"""Functions of the parameters that an expression holds by name, such as an average over the rows.

Their values and derivatives come from arrays. `VectorFunction` joins those to SymPy's derivatives
of the expression, by the chain rule.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bftest.expressions import ALL
from bftest.numerics import Array


class Derived(ABC):
    """A smooth function of k `parameters`. Its methods take their values, (R, k)."""

    parameters: Sequence[str]
    linear = False
    range = ALL  # of its values

    def objection(self, theta: Array) -> str:
        """Why no question can hold it, given the estimate (1, k); empty if one can."""
        return ""

    @abstractmethod
    def with_gradient(self, theta: Array) -> tuple[Array, Array]:
        """Its values (R,) and first derivatives (R, k). Either may have one row for all."""

    def hessian(self, theta: Array) -> Array:
        """Its second derivatives, (R, k, k). One that is not linear must define them."""
        return np.zeros((1, theta.shape[1], theta.shape[1]))

    def tangent(self, theta: Array) -> "LinearForm":
        """Its linear approximation at one point, (1, k)."""
        value, gradient = self.with_gradient(theta)
        return LinearForm(self.parameters, gradient[0], value[0] - gradient[0] @ theta[0])


@dataclass(frozen=True, eq=False)
class LinearForm(Derived):
    """constant + weights'θ."""

    parameters: Sequence[str]
    weights: Array
    constant: float = 0.0

    linear = True

    def with_gradient(self, theta: Array) -> tuple[Array, Array]:
        return self.constant + theta @ self.weights, self.weights[None]


class Unidentified(Derived):
    """What the model does not estimate. A question can be answered only if this cancels from it."""

    parameters = ()

    def __init__(self, cause: str) -> None:
        self._cause = cause

    def objection(self, theta: Array) -> str:
        return self._cause

    def with_gradient(self, theta: Array) -> tuple[Array, Array]:
        return np.full(1, np.nan), np.empty((1, 0))
