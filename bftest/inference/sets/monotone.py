"""The monotone functions on the outside of an expression.

An invariant test's set for exp(u) is exp of its set for u. Searching in u is exact at the edges of
the range, where no fit exists, and keeps far values within floating point.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import sympy
from scipy import special

from bftest.expressions.functions import NUMERIC, SYMBOLIC
from bftest.numerics.batches import Array

Function = Callable[[Any], Any]
_ALL, _POSITIVE = (-np.inf, np.inf), (0.0, np.inf)


class Layer(NamedTuple):
    """A strictly monotone function on `domain`."""

    forward: Function
    inverse: Function
    domain: tuple[float, float] = _ALL


_NAMED: dict[Any, tuple[Function, tuple[float, float]]] = {
    SYMBOLIC["exp"]: (np.log, _ALL),
    SYMBOLIC["log"]: (np.exp, _POSITIVE),
    SYMBOLIC["log10"]: (lambda c: 10.0**c, _POSITIVE),
    SYMBOLIC["logistic"]: (special.logit, _ALL),
    SYMBOLIC["pnorm"]: (special.ndtri, _ALL),
    SYMBOLIC["tanh"]: (np.arctanh, _ALL),
    SYMBOLIC["atan"]: (lambda c: np.where(abs(c) < np.pi / 2, np.tan(c), c * np.inf), _ALL),
}


def _outermost(expression: sympy.Expr) -> tuple[Layer, sympy.Expr] | None:
    shift, rest = expression.as_coeff_Add()
    scale, inner = rest.as_coeff_Mul()
    if inner != expression:
        a, b = float(shift), float(scale)
        return Layer(lambda u: a + b * u, lambda c: (c - a) / b), inner
    if expression.func in _NAMED:
        return Layer(NUMERIC[expression.func], *_NAMED[expression.func]), expression.args[0]
    if expression.is_Pow and expression.exp.is_Number:
        k = float(expression.exp)
        if k % 1:
            return Layer(lambda u: u**k, lambda c: c ** (1 / k), _POSITIVE), expression.base
        if k % 2 and k > 0:
            return Layer(lambda u: u**k, lambda c: np.sign(c) * abs(c) ** (1 / k)), expression.base
    return None


class MonotoneTransform:
    """An expression as a monotone function of `core`, defined where that is in `domain`."""

    def __init__(self, expression: sympy.Expr) -> None:
        self._layers: list[Layer] = []
        self.core, self.domain = expression, np.array(_ALL)
        while found := _outermost(self.core):
            layer, self.core = found
            self._layers.append(layer)
            self.domain = np.sort(_pulled_back(layer, self.domain))

    def outward(self, values: Array) -> Array:
        """The expression's values at values of the core."""
        for layer in reversed(self._layers):
            values = layer.forward(np.clip(values, *layer.domain))
        return values

    def inward(self, values: Array) -> Array:
        """The inverse of `outward`. A value beyond the range is taken to be at its edge."""
        for layer in self._layers:
            values = _pulled_back(layer, values)
        return values


def _pulled_back(layer: Layer, values: Array) -> Array:
    return layer.inverse(np.clip(values, *np.sort(layer.forward(np.array(layer.domain)))))
