"""The one table of functions, for formulas, conditions, means, log-densities, nulls and studies.

SymPy's own versions reason about complex arguments and rewrite themselves, which takes exponential
time on nested calls and changes domains. These tell it a derivative and nothing else.
"""

import ast
import math
from collections.abc import Callable
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np
import sympy
from scipy import special

from bftest.expressions.poisson_quantile import poisson_quantile

Numeric = Callable[..., Any]
Symbolic = Callable[..., sympy.Expr]
Domain = tuple[float, float]
ALL, POSITIVE = (-np.inf, np.inf), (0.0, np.inf)
CONSTANTS = {"pi": np.pi}  # a user's own name wins over these
NUMERIC: dict[type, Numeric] = {}  # how to evaluate each kind of SymPy node
INVERSES: dict[type, tuple[Numeric, Domain]] = {}  # of the monotone ones, with domains


class Function(NamedTuple):
    """A function on arrays, and the same as a node of a SymPy expression."""

    numeric: Numeric
    symbolic: Symbolic
    arguments: range = range(1, 2)  # how many it may be given
    unsmooth_in: slice = np.s_[:0]  # the arguments that may hold data but no parameters

    @property
    def usage(self) -> str:
        """How many arguments it takes, in words."""
        least = ("one argument", "two arguments", "three arguments")[self.arguments[0] - 1]
        return least + {1: "", 2: " or two"}.get(len(self.arguments), " or more")


_PREFIX = "Real_"  # of our functions' classes, which SymPy leaves as they are


def _node(name: str, numeric: Numeric, **members: Any) -> Any:
    kind = type(_PREFIX + name, (sympy.Function,), {**members, "__module__": __name__})
    globals()[kind.__name__] = kind  # where pickle looks for it
    NUMERIC[kind] = numeric
    return kind


def _smooth(
    name: str, numeric: Numeric, derivative: Symbolic, inverse: Any = None, domain: Domain = ALL
) -> Function:
    kind = _node(name, numeric, fdiff=lambda self, argindex=1: derivative(self.args[0]))
    if inverse:
        INVERSES[kind] = (inverse, domain)
    return Function(numeric, kind)


def _unsmooth(name: str, numeric: Numeric, arguments: range = range(1, 2)) -> Function:
    kind = _node(name, numeric, fdiff=lambda self, argindex=1: sympy.S.Zero, unsmooth_in=np.s_[:])
    return Function(numeric, kind, arguments, np.s_[:])


def as_text(expression: sympy.Expr) -> str:
    """The expression, with its functions under the names that users know."""

    def renamed(node: sympy.Expr) -> sympy.Expr:
        return sympy.Function(type(node).__name__.removeprefix(_PREFIX))(*node.args)

    return str(expression.replace(lambda node: type(node) in NUMERIC, renamed))


def is_rough_in(expression: sympy.Expr, name: str) -> bool:
    """Whether it has a step or a kink in that variable, of which its derivative knows nothing."""
    calls = (node for node in expression.atoms(sympy.Function) if hasattr(node, "unsmooth_in"))
    return any(part.has(sympy.Symbol(name)) for x in calls for part in x.args[x.unsmooth_in])


def has_a_kink(expression: sympy.Expr) -> bool:
    """Whether it has abs(), the one function with a kink that may hold a parameter."""
    return bool(expression.has(FUNCTIONS["abs"].symbolic))


def call(name: str, *arguments: sympy.Expr) -> sympy.Expr:
    """A function of the table, applied to expressions."""
    return FUNCTIONS[name].symbolic(*arguments)


def _logistic(x: Any) -> Any:
    """SciPy's formula, but with NumPy's exp, which uses vector instructions."""
    return 1 / (1 + np.exp(-x))


def _with_base(log: Numeric) -> Numeric:
    return lambda x, base=None: log(x) if base is None else log(x) / log(base)


def _ifelse(test: Any, yes: Any, no: Any) -> Any:
    return np.where(np.isnan(test), np.nan, np.where(test != 0, yes, no))


def _ifelse_derivative(node: sympy.Expr, symbol: sympy.Symbol) -> sympy.Expr:
    test, yes, no = node.args
    return call("ifelse", test, yes.diff(symbol), no.diff(symbol))


def _polygamma(order: int) -> Function:
    numeric = partial(special.polygamma, order) if order else special.digamma
    return _smooth(f"polygamma{order}", numeric, lambda x: _POLYGAMMA[order + 1].symbolic(x))


_POLYGAMMA: list[Function] = [_polygamma(order) for order in range(3)]  # up to a third derivative
_LOG = _smooth("log", np.log, lambda x: 1 / x, np.exp, POSITIVE)
_LOG2_E, _LOG10_E, _ROOT_2_PI = math.log2(math.e), math.log10(math.e), math.sqrt(2 * math.pi)
_TWO_OR_MORE = range(2, 1000)

FUNCTIONS: dict[str, Function] = {
    "exp": _smooth("exp", np.exp, lambda x: call("exp", x), np.log),
    "expm1": _smooth("expm1", np.expm1, lambda x: call("exp", x), np.log1p),
    "log": Function(_with_base(np.log), _with_base(_LOG.symbolic), range(1, 3)),
    "ln": _LOG,
    "log2": _smooth("log2", np.log2, lambda x: _LOG2_E / x, np.exp2, POSITIVE),
    "log10": _smooth("log10", np.log10, lambda x: _LOG10_E / x, lambda c: 10.0**c, POSITIVE),
    "log1p": _smooth("log1p", np.log1p, lambda x: 1 / (1 + x), np.expm1, (-1.0, np.inf)),
    "sqrt": Function(np.sqrt, sympy.sqrt),
    "abs": _smooth("abs", np.abs, lambda x: call("sign", x)),
    "sin": _smooth("sin", np.sin, lambda x: call("cos", x)),
    "cos": _smooth("cos", np.cos, lambda x: -call("sin", x)),
    "tan": _smooth("tan", np.tan, lambda x: call("cos", x) ** -2),
    "atan": _smooth(
        "atan",
        np.arctan,
        lambda x: 1 / (1 + x**2),
        lambda c: np.where(abs(c) < np.pi / 2, np.tan(c), c * np.inf),
    ),
    "tanh": _smooth("tanh", np.tanh, lambda x: 1 - call("tanh", x) ** 2, np.arctanh),
    "asinh": _smooth("asinh", np.arcsinh, lambda x: 1 / sympy.sqrt(1 + x**2), np.sinh),
    "logistic": _smooth(
        "logistic", _logistic, lambda x: call("logistic", x) * call("logistic", -x), special.logit
    ),
    "pnorm": _smooth(
        "pnorm", special.ndtr, lambda x: call("exp", -(x**2) / 2) / _ROOT_2_PI, special.ndtri
    ),
    "qnorm": _smooth(
        "qnorm",
        special.ndtri,
        lambda p: _ROOT_2_PI * call("exp", call("qnorm", p) ** 2 / 2),
        special.ndtr,
        (0.0, 1.0),
    ),
    "qpois": _unsmooth("qpois", poisson_quantile, range(2, 3)),
    "lgamma": _smooth("lgamma", special.gammaln, _POLYGAMMA[0].symbolic),
    "floor": _unsmooth("floor", np.floor),
    "ceiling": _unsmooth("ceiling", np.ceil),
    "sign": _unsmooth("sign", np.sign),
    "pmin": _unsmooth("pmin", lambda *values: reduce(np.minimum, values), _TWO_OR_MORE),
    "pmax": _unsmooth("pmax", lambda *values: reduce(np.maximum, values), _TWO_OR_MORE),
    "ifelse": Function(
        _ifelse,
        _node("ifelse", _ifelse, _eval_derivative=_ifelse_derivative, unsmooth_in=np.s_[:1]),
        range(3, 4),
        np.s_[:1],
    ),
}
FUNCTIONS |= {"plogis": FUNCTIONS["logistic"], "min": FUNCTIONS["pmin"], "max": FUNCTIONS["pmax"]}
# As patsy's users write them. NumPy's log takes no base.
FUNCTIONS |= {
    f"np.{name}": FUNCTIONS[name]._replace(arguments=range(1, 2))
    for name in FUNCTIONS
    if isinstance(getattr(np, name, None), np.ufunc)
}

# SymPy's log appears only in x^b·log(x), the derivative of a variable power, which is 0 at x = 0.
NUMERIC[sympy.log] = lambda x: np.log(np.where(x == 0, 1, x))


def _indicator(compare: Callable[[Any, int], Any]) -> Symbolic:
    def numeric(gap: Any) -> Any:
        return np.where(np.isnan(gap), np.nan, compare(gap, 0))

    return _unsmooth(compare.__name__, numeric).symbolic


COMPARISONS: dict[type, Numeric] = {
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
}
# For SymPy, each is a function of the left side less the right, and gives 0 or 1.
INDICATORS = {sign: _indicator(compare) for sign, compare in COMPARISONS.items()}
