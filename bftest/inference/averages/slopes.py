"""The exact derivative, by one column, of what a formula computes from the columns."""

import ast
from collections.abc import Callable
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd
import sympy
from numpy.polynomial import chebyshev

from bftest.errors import InputError, shorten
from bftest.expressions import FUNCTIONS, LAG_FUNCTIONS, Program, quote
from bftest.inference.averages.counterfactual import Counterfactual
from bftest.inference.formulas import transforms
from bftest.inference.formulas.syntax import as_typed, called, parts_of
from bftest.inference.formulas.transforms import Shape, as_columns
from bftest.inference.formulas.values import as_number, evaluate, is_rowwise
from bftest.numerics import Array, Index

_UNCHANGED = ("I", "{", "offset", "as.numeric")
_EXTREMES = {"min": np.min, "pmin": np.min, "max": np.max, "pmax": np.max}


def no_slope(column: str, where: str) -> InputError:
    """The error for a column in which the prediction moves by steps."""
    name = quote(column)
    return InputError(
        f"there is no slope by {name}, because {where}. Compare two of its values, as in "
        f"avg_prediction({name}=b) - avg_prediction({name}=a)."
    )


class Slopes:
    """In the rows at `positions`, or with None in all of them.

    At a kink, such as that of pmax(x, 10), the slope is the mean of those on its two sides.
    """

    def __init__(self, rows: Counterfactual, column: str, positions: Index | None) -> None:
        self._rows, self._column, self._positions = rows, column, positions
        self._n = len(rows.table.frame) if positions is None else len(positions)

    def depends(self, node: ast.expr) -> bool:
        """Whether the column is in it, other than through a summary such as its mean."""
        is_summary = called(node) in transforms.SUMMARIES and not is_rowwise(node)
        if is_summary or called(node) in ("is.na", "missing"):
            return False
        if isinstance(node, ast.Name):
            return node.id == self._column
        return any(map(self.depends, parts_of(node)))

    def of(self, node: ast.expr) -> Array:
        """(n,), or for a basis of k columns (n, k)."""
        if not self.depends(node):
            return np.zeros(self._n)
        match node:
            case ast.Name():
                return np.ones(self._n)
            case ast.UnaryOp(op=ast.UAdd(), operand=operand):
                return self.of(operand)
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return -self.of(operand)
            case ast.BinOp(op=ast.Add() | ast.Sub() | ast.Mult() | ast.Div() | ast.Pow()):
                return self._of_arithmetic(node)
            case ast.Call():
                return self._of_call(node)
        raise self._jumps(node)

    def _value(self, node: ast.expr) -> Array:
        value = as_number(evaluate(node, partial(self._rows.resolve, self._positions)), node)
        return np.broadcast_to(value, self._n)

    def _jumps(self, node: ast.expr) -> InputError:
        return no_slope(self._column, f"{shorten(as_typed(node))} moves by steps")

    def _chained(self, parts: list[ast.expr], partials: list[Array]) -> Array:
        """The chain rule. A part that stands still adds nothing, even where its partial is ∞."""
        slopes = map(self.of, parts)
        pairs = zip(slopes, partials, strict=True)
        return np.sum([np.where(slope == 0, 0, slope * by) for slope, by in pairs], axis=0)

    def _of_arithmetic(self, node: ast.BinOp) -> Array:
        a, b, one = self._value(node.left), self._value(node.right), np.ones(1)
        match node.op:
            case ast.Add():
                partials = [one, one]
            case ast.Sub():
                partials = [one, -one]
            case ast.Mult():
                partials = [b, a]
            case ast.Div():
                partials = [1 / b, -a / b**2]
            case _:
                in_exponent = a**b * np.log(a) if self.depends(node.right) else one
                partials = [b * a ** (b - 1), in_exponent]
        return self._chained([node.left, node.right], partials)

    def _of_call(self, node: ast.Call) -> Array:
        function, parts = str(called(node)), parts_of(node)
        if function in _UNCHANGED:
            return self.of(parts[0])
        if function in LAG_FUNCTIONS:
            return self._of_lag(node)
        if function in transforms.SHAPES:
            outer = _slope_of_shape(self._rows.shape(node), self._value(parts[0]))
            total = outer * self.of(parts[0])[:, None]
            return total if function in transforms.BASES else total[:, 0]
        if function in _EXTREMES:
            return self._of_extreme(_EXTREMES[function], parts)
        if function not in FUNCTIONS:
            raise no_slope(self._column, f"{shorten(as_typed(node))} is a factor")
        if any(map(self.depends, parts[FUNCTIONS[function].unsmooth_in])):
            raise self._jumps(node)
        symbols = sympy.symbols(f"u:{len(parts)}")
        call = FUNCTIONS[function].symbolic(*symbols)
        values = {u.name: self._value(part) for u, part in zip(symbols, parts, strict=True)}
        return self._chained(parts, Program([call.diff(u) for u in symbols])(values))

    def _of_extreme(self, choose: Callable[..., Array], parts: list[ast.expr]) -> Array:
        values = np.array([self._value(part) for part in parts])
        slopes = np.array([self.of(part) for part in parts])
        tied = values == choose(values, axis=0)
        steepest = np.where(tied, slopes, -np.inf).max(axis=0)
        return (steepest + np.where(tied, slopes, np.inf).min(axis=0)) / 2

    def _of_lag(self, node: ast.Call) -> Array:
        now = Slopes(self._rows, self._column, None).of(node.args[0])
        then = self._rows.shifted(pd.Series(now), self._rows.periods(node)).to_numpy()
        slope = now - then if called(node) == "diff" else then
        return slope if self._positions is None else slope[self._positions]


def _slope_of_shape(shape: Shape, x: Array) -> Array:
    """(n, k). Between two knots each column is a polynomial, which some of its values determine."""
    ends = np.unique([*shape.knots, x.min(), x.max()])
    total, sides = np.zeros((len(x), as_columns(shape.fitted).shape[1])), np.zeros((len(x), 1))
    nodes = chebyshev.chebpts1(shape.degree + 1)
    for low, high in pairwise(ends):
        middle, half, inside = (low + high) / 2, (high - low) / 2, (x >= low) & (x <= high)
        values = as_columns(shape.at(pd.Series(middle + half * nodes)))
        series = chebyshev.chebfit(nodes, values, shape.degree)
        slope = chebyshev.chebder(series) / half
        total[inside] += chebyshev.chebval((x[inside] - middle) / half, slope).T
        sides[inside] += 1
    return total / sides
