"""The functions of a whole column: factors, centring, polynomials and splines.

formulaic computes them. Their arguments are constants that were read, never code.
"""

import ast
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bftest.errors import shorten, suggest
from bftest.inference.formulas.syntax import CONTRASTS, as_typed, called
from bftest.inference.formulas.values import Vector, as_number, is_labels, is_rowwise, refusal
from bftest.tabular.table import numeric_factor

FACTORS = ("C", "factor", "relevel")
BASES = ("poly", "bs", "cr")
SHAPES = (*BASES, "center", "scale", "standardize")
SUMMARIES = {"mean": "mean", "median": "median", "sd": "std", "min": "min", "max": "max"}
FITTED = (*SHAPES, *SUMMARIES)  # their values depend on which rows are used
WHOLE = (*FACTORS, "as.factor", *FITTED, *CONTRASTS)
_CUBIC = 3


class Coded(NamedTuple):
    """A factor with contrasts of the user's choice."""

    labels: pd.Series
    contrasts: Any


def from_formulaic(name: str) -> Any:
    """Its transform or its contrasts, such as poly or contr.sum."""
    from formulaic.transforms import TRANSFORMS  # slow to import

    owner, _, member = name.partition(".")
    return getattr(TRANSFORMS[owner], member) if member else TRANSFORMS[owner]


def transform(node: ast.Call, arguments: list[Any], options: dict[str, Any]) -> Any:
    """The value of a call, given those of its arguments."""
    function = str(called(node))
    if function in CONTRASTS:
        return _guarded(node, from_formulaic(function), *arguments, **options)
    if not arguments or not isinstance(arguments[0], pd.Series):
        raise refusal(node, "the first argument must be a column. Give one.")
    column, *rest = arguments
    if any(isinstance(value, pd.Series) for value in (*rest, *options.values())):
        raise refusal(node, f"{function}() takes one column. Write a term for each.")
    if function in FACTORS:
        make = _relevel if function == "relevel" else _factor
        return _guarded(node, make, column, *rest, **options)
    column = as_number(column, node.args[0])
    if function in SUMMARIES:
        if rest or set(options) - {"na.rm"}:
            raise refusal(node, f"{function}() takes one column. Give no other argument.")
        return float(getattr(column, SUMMARIES[function])())
    sizes = [*rest[:1], options.get("df", 1), options.get("degree", 1)] if function in BASES else []
    if not all(isinstance(size, int) and size < 100 for size in sizes):
        raise refusal(node, "a degree must be a whole number below 100. Lower it.")
    if not np.isfinite(column).all():
        return column  # refused later, with its row
    return Shape(node, arguments, options).fitted


class Shape:
    """A centring, a polynomial or a spline. It keeps the centre or knots of its first column."""

    def __init__(self, node: ast.Call, arguments: list[Any], options: dict[str, Any]) -> None:
        (column, *self._rest), self._node, self._options = arguments, node, options
        self._state: dict[str, Any] = {}
        self._column = as_number(column, node)
        self.fitted = self.at(self._column)

    def at(self, column: pd.Series) -> Any:
        """Its value for any column."""
        node, function = self._node, str(called(self._node))
        apply = partial(from_formulaic(function), _state=self._state)
        found = _guarded(node, apply, as_number(column, node), *self._rest, **self._options)
        return found if function in BASES else pd.Series(np.asarray(found))

    @property
    def knots(self) -> list[float]:
        """The points between which it is a polynomial, with the ends of its first column."""
        return [*self._state.get("knots", ()), self._column.min(), self._column.max()]

    @property
    def degree(self) -> int:
        """No less than that of those polynomials."""
        if called(self._node) == "bs":  # whose first knot is repeated that often
            return max(1, self._state["knots"].count(self._state["lower_bound"]) - 1)
        return _CUBIC if called(self._node) == "cr" else as_columns(self.fitted).shape[1]


def as_columns(value: Any) -> np.ndarray:
    """A column or a basis as an array (n, k)."""
    if isinstance(value, dict):
        return np.column_stack(list(value.values()))
    return np.asarray(value, dtype=float).reshape(len(value), -1)


def shaped_like(value: Any, columns: np.ndarray) -> Any:
    """Other numbers in the form of that column or basis, so that they get the same names."""
    if isinstance(value, pd.Series):
        return pd.Series(columns)
    from formulaic import FactorValues

    plain = dict(zip(value, columns.T, strict=True)) if isinstance(value, dict) else columns
    metadata = getattr(value, "__formulaic_metadata__", None)
    return FactorValues(plain, metadata=metadata) if metadata else plain


def _guarded(node: ast.expr, function: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    try:
        return function(*arguments, **options)
    except MemoryError:
        raise
    except Exception as error:  # formulaic passes on whatever a transform raises
        cause = shorten(str(error).rpartition("() ")[2], 200).rstrip(".")
        raise refusal(node, f"{cause}. Check the term's arguments.") from None


def _factor(column: pd.Series, contrasts: Any = None, *, levels: list[Any] | None = None) -> Any:
    if column.dtype == "boolean":
        column = column.astype(object).astype("category")
    labels = column if is_labels(column) else numeric_factor(column)
    if levels is not None:
        found = [_level(labels, level) for level in levels]
        if left := [level for level in labels.cat.categories if level not in found]:
            raise ValueError(f"the level {left[0]} is not among those listed")
        labels = labels.cat.reorder_categories(found)
    if isinstance(contrasts, Vector):
        raise ValueError("give the order of the levels as levels=c(...)")
    return labels if contrasts is None else Coded(labels, contrasts)


def _relevel(column: pd.Series, ref: Any) -> pd.Series:
    if not is_labels(column):
        raise ValueError("relevel needs a factor, as in relevel(factor(x), ref='2')")
    levels = list(column.cat.categories)
    if not isinstance(ref, str) and ref not in range(1, len(levels) + 1):
        raise ValueError(f"as in R, a number is a position from 1. For the level, write '{ref}'")
    first = _level(column, ref) if isinstance(ref, str) else levels[int(ref) - 1]
    return column.cat.reorder_categories([first, *(level for level in levels if level != first)])


def _level(labels: pd.Series, wanted: Any) -> Any:
    for level in labels.cat.categories:
        if level == wanted or str(level) == wanted:
            return level
    hint = suggest(wanted, map(str, labels.cat.categories)).rstrip("?")
    raise ValueError(f"no row that is used has the level {wanted}. {hint}")


def cautions(node: ast.Call, arguments: list[Any], options: dict[str, Any]) -> list[str]:
    """Where a call that is also R's does not mean quite the same."""
    name = as_typed(node)
    if called(node) == "poly" and (options.get("raw") or any(arguments[2:3])):
        return [f"{name}[0] is the first power, which R calls {name}1; [1] is the square."]
    if called(node) == "contr.treatment" and (arguments or options):
        return [f"In {name}, the argument is the base level, not R's count or position."]
    return []


def rowwise_cautions(expression: ast.expr) -> list[str]:
    """The same for min and max of several arguments, anywhere in an expression."""
    calls = (node for node in ast.walk(expression) if isinstance(node, ast.Call))
    return [
        f"{as_typed(node)} is taken in each row, as R's p{called(node)} is. Unlike Stata's, it is "
        "missing where any argument is."
        for node in calls
        if called(node) in SUMMARIES and is_rowwise(node)
    ]
