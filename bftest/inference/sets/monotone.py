"""The monotone functions on the outside of an expression.

An invariant test's set for exp(u) is exp of its set for u. Searching in u is exact at the edges of
the range, where no fit exists, and keeps far values within floating point.
"""

from typing import NamedTuple

import numpy as np
import sympy

from bftest.expressions import ALL, INVERSES, NUMERIC, POSITIVE, Numeric
from bftest.numerics import Array


class Layer(NamedTuple):
    """A strictly monotone function on `domain`."""

    forward: Numeric
    inverse: Numeric
    domain: tuple[float, float] = ALL


def _outermost(expression: sympy.Expr) -> tuple[Layer, sympy.Expr] | None:
    shift, rest = expression.as_coeff_Add()
    scale, inner = rest.as_coeff_Mul()
    if inner != expression:
        a, b = float(shift), float(scale)
        return Layer(lambda u: a + b * u, lambda c: (c - a) / b), inner
    if expression.func in INVERSES:
        return Layer(NUMERIC[expression.func], *INVERSES[expression.func]), expression.args[0]
    if expression.is_Pow and expression.exp.is_Number:
        k = float(expression.exp)
        if k % 1:
            return Layer(lambda u: u**k, lambda c: c ** (1 / k), POSITIVE), expression.base
        if k % 2 and k > 0:
            return Layer(lambda u: u**k, lambda c: np.sign(c) * abs(c) ** (1 / k)), expression.base
    return None


class MonotoneTransform:
    """An expression as a monotone function of `inner`, defined where that is in `domain`."""

    def __init__(self, expression: sympy.Expr) -> None:
        self._layers: list[Layer] = []
        self.inner, self.domain = expression, np.array(ALL)
        while found := _outermost(self.inner):
            layer, self.inner = found
            self._layers.append(layer)
            self.domain = np.sort(_pulled_back(layer, self.domain))

    def outward(self, values: Array) -> Array:
        """The expression's values at values of its inner part."""
        for layer in reversed(self._layers):
            values = layer.forward(np.clip(values, *layer.domain))
        return values

    def inward(self, values: Array) -> Array:
        """The inverse of `outward`. A value beyond the range is taken to be at its edge."""
        for layer in self._layers:
            values = _pulled_back(layer, values)
        return values


def with_the_same_zeros(expression: sympy.Expr) -> sympy.Expr:
    """u − log(c) for exp(u) − c, and so on. A search for its zeros is not misled by a flat tail."""
    transform = MonotoneTransform(sympy.powsimp(expression))
    root, (low, high) = float(transform.inward(np.zeros(1))[0]), transform.domain
    reaches_zero = low < root < high and np.prod(transform.outward(np.array([low, high]))) < 0
    return transform.inner - root if reaches_zero else expression


def _pulled_back(layer: Layer, values: Array) -> Array:
    return layer.inverse(np.clip(values, *np.sort(layer.forward(np.array(layer.domain)))))
