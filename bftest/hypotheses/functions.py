"""The functions that expressions may call, with their derivatives and NumPy forms."""

from collections.abc import Callable
from typing import Any

import numpy as np
import sympy
from scipy import special


class Sign(sympy.Function):
    """The slope of `Magnitude`."""

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        return sympy.S.Zero


class Magnitude(sympy.Function):
    """|x| for real x. SymPy's own would differentiate it as a function of a complex number."""

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        return Sign(self.args[0])


class Logistic(sympy.Function):
    """1 / (1 + exp(-x)), kept whole so that it cannot overflow."""

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        return self * Logistic(-self.args[0])


class NormalCdf(sympy.Function):
    """Φ(x), kept whole so that it stays accurate in the lower tail."""

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        return sympy.exp(-(self.args[0] ** 2) / 2) / float(np.sqrt(2 * np.pi))


SYMBOLIC: dict[str, Callable[[sympy.Expr], sympy.Expr]] = {
    "exp": sympy.exp,
    "log": sympy.log,
    "ln": sympy.log,
    "log10": lambda x: sympy.log(x) / float(np.log(10)),
    "sqrt": sympy.sqrt,
    "abs": Magnitude,
    "sin": sympy.sin,
    "cos": sympy.cos,
    "tan": sympy.tan,
    "atan": sympy.atan,
    "tanh": sympy.tanh,
    "logistic": Logistic,
    "pnorm": NormalCdf,
}

NUMERIC: dict[type, Callable[[Any], Any]] = {
    sympy.exp: np.exp,
    sympy.log: np.log,
    sympy.sin: np.sin,
    sympy.cos: np.cos,
    sympy.tan: np.tan,
    sympy.atan: np.arctan,
    sympy.tanh: np.tanh,
    Sign: np.sign,
    Magnitude: np.abs,
    Logistic: special.expit,
    NormalCdf: special.ndtr,
}
