"""The functions that expressions may call, with their derivatives and NumPy forms.

SymPy's own versions reason about complex arguments and rewrite themselves, which takes exponential
time on nested calls and changes domains. These tell it a derivative and nothing else.
"""

import ast
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
import sympy
from scipy import special

Symbolic = Callable[[sympy.Expr], sympy.Expr]

NUMERIC: dict[type, Callable[[Any], Any]] = {}


def _define(name: str, numeric: Callable[[Any], Any], derivative: Symbolic) -> Symbolic:
    members = {"fdiff": lambda self, argindex=1: derivative(self.args[0])}
    function = type(f"Real_{name}", (sympy.Function,), members)
    NUMERIC[function] = numeric
    return function


def _expit(x: Any) -> Any:
    """SciPy's formula, but with NumPy's exp, which uses vector instructions."""
    return 1 / (1 + np.exp(-x))


_exp: Symbolic = _define("exp", np.exp, lambda x: _exp(x))
_log = _define("log", np.log, lambda x: 1 / x)
_sign = _define("sign", np.sign, lambda x: sympy.S.Zero)
_sin: Symbolic = _define("sin", np.sin, lambda x: _cos(x))
_cos: Symbolic = _define("cos", np.cos, lambda x: -_sin(x))
_tanh: Symbolic = _define("tanh", np.tanh, lambda x: 1 - _tanh(x) ** 2)
_logistic: Symbolic = _define("logistic", _expit, lambda x: _logistic(x) * _logistic(-x))


@cache
def _polygamma(order: int) -> Symbolic:
    numeric = partial(special.polygamma, order) if order else special.digamma
    return _define(f"polygamma{order}", numeric, lambda x: _polygamma(order + 1)(x))


CONSTANTS = {"pi": np.pi}  # a user's own name wins over these
SYMBOLIC: dict[str, Symbolic] = {
    "exp": _exp,
    "log": _log,
    "ln": _log,
    "log10": _define("log10", np.log10, lambda x: float(np.log10(np.e)) / x),
    "sqrt": sympy.sqrt,
    "abs": _define("abs", np.abs, _sign),
    "sin": _sin,
    "cos": _cos,
    "tan": _define("tan", np.tan, lambda x: _cos(x) ** -2),
    "atan": _define("atan", np.arctan, lambda x: 1 / (1 + x**2)),
    "tanh": _tanh,
    "logistic": _logistic,
    "lgamma": _define("lgamma", special.gammaln, _polygamma(0)),
    "pnorm": _define(
        "pnorm", special.ndtr, lambda x: _exp(-(x**2) / 2) / float(np.sqrt(2 * np.pi))
    ),
}

# SymPy's log appears only in x^b·log(x), the derivative of a variable power, which is 0 at x = 0.
NUMERIC[sympy.log] = lambda x: np.log(np.where(x == 0, 1, x))


def _indicator(compare: Callable[[Any, int], Any]) -> Symbolic:
    def numeric(gap: Any) -> Any:
        return np.where(np.isnan(gap), np.nan, compare(gap, 0))

    return _define(compare.__name__, numeric, lambda x: sympy.S.Zero)


# Each takes the left side less the right, and gives 0 or 1.
COMPARISONS: dict[type, Symbolic] = {
    ast.Lt: _indicator(np.less),
    ast.LtE: _indicator(np.less_equal),
    ast.Gt: _indicator(np.greater),
    ast.GtE: _indicator(np.greater_equal),
    ast.Eq: _indicator(np.equal),
    ast.NotEq: _indicator(np.not_equal),
}
