"""The value of an expression in columns, with R's rules for truth values and missing ones.

Numbers are floats with NaN for what is missing, truth values are pandas' nullable booleans, and
labels are categories. A constant is a plain Python value.
"""

import ast
import operator
import re
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from bftest.errors import InputError, shorten, suggest
from bftest.expressions import COMPARISONS, FUNCTIONS, Numeric
from bftest.inference.formulas.syntax import as_typed, called
from bftest.tabular.dates import has_zone, iso_times

_ARITHMETIC: dict[type, Numeric] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.Mod: np.mod,
    ast.FloorDiv: np.floor_divide,
}
# The functions whose value in a row depends on that row alone.
ROWWISE = (*FUNCTIONS, "I", "{", "c", "as.numeric", "offset", "is.na", "missing")
AS_LABELS, AS_DATES = "as labels", "as dates"  # calls that no user can type
_DATE = re.compile(r"\d{4}-\d")

Other = Callable[[ast.expr], Any]  # gives the value of a name, or of a call that is not listed here


class Vector(list[Any]):
    """What R writes as c(1, 2) or 1:2."""


def is_rowwise(node: ast.expr) -> bool:
    """Whether it calls one of ROWWISE. min(x) and max(x) of one column summarise it instead."""
    if isinstance(node, ast.Call) and called(node) in ("min", "max"):
        return len(node.args) > 1
    return called(node) in ROWWISE


def refusal(node: ast.expr, cause: str) -> InputError:
    """An error that quotes the expression."""
    return InputError(f"in '{shorten(as_typed(node))}', {cause}")


def is_labels(value: Any) -> bool:
    """Whether the value is a column of categories."""
    return isinstance(value, pd.Series) and value.dtype == "category"


def is_truth(value: Any) -> bool:
    """Whether the value is true or false, if only as a column of those two words."""
    if is_labels(value):
        return {str(level) for level in value.cat.categories} <= {"True", "False"}
    return isinstance(value, bool) or (isinstance(value, pd.Series) and value.dtype == "boolean")


def compared_sides(node: ast.Compare) -> list[ast.expr]:
    """The two sides. A column that is compared with text is read as labels, or as dates."""
    sides = [node.left, node.comparators[0]]
    for own in (0, 1):
        other = sides[1 - own]
        parts = other.args if isinstance(other, ast.Call) and called(other) == "c" else [other]
        texts = [p.value for p in parts if isinstance(p, ast.Constant) and isinstance(p.value, str)]
        if texts and isinstance(sides[own], ast.Name):
            reading = AS_DATES if all(map(_DATE.match, texts)) else AS_LABELS
            sides[own] = ast.Call(ast.Name(reading), [sides[own]], [])
    return sides


def evaluate(node: ast.expr, other: Other) -> Any:
    try:
        return _Evaluation(other).value(node)
    except RecursionError:
        raise InputError("an expression is too long. Make a column of it first.") from None


def as_number(value: Any, node: ast.expr) -> Any:
    """The value as floats, in which true is 1 and false is 0."""
    if is_labels(value) and is_truth(value):
        return value.map(lambda level: str(level) == "True", na_action="ignore").astype(float)
    if is_labels(value) or isinstance(value, str):
        raise refusal(node, "numbers are needed, but it holds categories. Use a numeric column.")
    if isinstance(value, pd.Series):
        return value.astype(float)
    if not isinstance(value, int | float):
        raise refusal(node, "one column or one number is needed. Simplify the term.")
    return np.float64(value)


def as_truth(value: Any, node: ast.expr) -> Any:
    """The value as truth values, in which any number but 0 is true."""
    number = as_number(value, node)
    return _unless_missing(number != 0, number)


def _unless_missing(truth: Any, *inputs: Any) -> Any:
    if not isinstance(truth, pd.Series):
        return bool(truth)
    return truth.astype("boolean").mask(reduce(operator.or_, map(pd.isna, inputs)))


class _Evaluation:
    def __init__(self, other: Other) -> None:
        self._other = other

    def _number(self, node: ast.expr) -> Any:
        return as_number(self.value(node), node)

    def _truth(self, node: ast.expr) -> Any:
        return as_truth(self.value(node), node)

    def value(self, node: ast.expr) -> Any:
        match node:
            case ast.Constant(value=value):
                return value
            case ast.List(elts=items):
                return [self.value(item) for item in items]
            case ast.Call(func=ast.Name(id="c"), args=items, keywords=[]):
                values = [self.value(item) for item in items]
                return Vector(x for v in values for x in (v if isinstance(v, list) else [v]))
            case ast.UnaryOp(op=ast.Not(), operand=operand):
                return self._truth(operand) ^ True
            case ast.UnaryOp(op=op, operand=operand):
                return self._number(operand) * (-1 if isinstance(op, ast.USub) else 1)
            case ast.BinOp(left=left, op=ast.BitAnd(), right=right):
                return self._truth(left) & self._truth(right)
            case ast.BinOp(left=left, op=ast.BitOr(), right=right):
                return self._truth(left) | self._truth(right)
            case ast.BinOp(left=left, op=ast.MatMult(), right=right):
                return _sequence(node, self._number(left), self._number(right))
            case ast.BinOp(left=left, op=op, right=right):
                result = _ARITHMETIC[type(op)](self._number(left), self._number(right))
                if not np.ndim(result) and not np.isfinite(result):
                    raise refusal(node, "the number is too large or undefined. Write its value.")
                return result
            case ast.Compare(ops=[ast.In()]):
                return _among(node, *map(self.value, compared_sides(node)))
            case ast.Compare(ops=[op]):
                sides = map(self.value, compared_sides(node))
                return _compared(node, COMPARISONS[type(op)], *sides)
            case ast.Call(args=arguments, keywords=keywords) if is_rowwise(node):
                base = [k.value for k in keywords if k.arg == "base" and called(node) == "log"]
                if len(base) < len(keywords):
                    raise refusal(node, f"there is no argument {keywords[0].arg}. Compare with ==.")
                return self._call(node, str(called(node)), [*arguments, *base])
        return self._other(node)

    def _call(self, node: ast.expr, function: str, arguments: list[ast.expr]) -> Any:
        match function, arguments:
            case "I" | "{", [inner]:
                return self.value(inner)
            case "is.na" | "missing", [inner]:
                found = self.value(inner)
                return found.isna().astype("boolean") if isinstance(found, pd.Series) else False
            case "as.numeric" | "offset", [inner]:
                return self._number(inner)
            case _ if function in FUNCTIONS and len(arguments) in FUNCTIONS[function].arguments:
                numbers = list(map(self._number, arguments))
                if function != "ifelse" or np.ndim(numbers[0]):  # R's has the length of its test
                    value = FUNCTIONS[function].numeric(*numbers)
                    return pd.Series(value) if np.ndim(value) else value
        raise refusal(node, f"{function}() has the wrong arguments. Check them.")


def _sequence(node: ast.expr, low: Any, high: Any) -> list[float]:
    if np.ndim(low) or np.ndim(high) or not 0 <= high - low < 1000:
        raise refusal(node, "a colon makes a short rising sequence here. Multiply with *.")
    return Vector(float(low + step) for step in range(int(high - low) + 1))


def _among(node: ast.expr, value: Any, choices: Any) -> Any:
    choices = choices if isinstance(choices, list) else [choices]
    if not choices or not isinstance(value, pd.Series) or any(map(np.ndim, choices)):
        raise refusal(node, "%in% takes a column and a list. Write x %in% c(1, 2).")
    found = (_compared(node, np.equal, value, choice) for choice in choices)
    return reduce(operator.or_, found).fillna(False)


def _compared(node: ast.expr, compare: Numeric, left: Any, right: Any) -> Any:
    sides = [left, right]
    if is_labels(left) and is_labels(right) and compare in (np.equal, np.not_equal):
        return _unless_missing(compare(left.astype(str), right.astype(str)), left, right)
    for own in (0, 1):
        labels, constant = sides[own], sides[1 - own]
        if is_labels(labels) and (isinstance(constant, str) or not is_truth(labels)):
            keys, sides[1 - own] = _comparable(node, labels, constant, compare)
            coded = np.asarray(keys, dtype=float)[labels.cat.codes]
            sides[own] = pd.Series(coded).mask(labels.isna())
    if any(isinstance(side, str) for side in sides):
        raise refusal(node, "text is compared with a number. Check the quotes.")
    numbers = [as_number(side, node) for side in sides]
    inexact = any(not np.ndim(number) and abs(number) >= 2**53 for number in numbers)
    if inexact and compare in (np.equal, np.not_equal):
        raise refusal(node, "the number has too many digits to be matched. Write C(id) == '123'.")
    return _unless_missing(compare(*numbers), *numbers)


def _comparable(
    node: ast.expr, labels: pd.Series, constant: Any, compare: Numeric
) -> tuple[Any, Any]:
    """Numbers that stand for the levels and for what they are compared with."""
    levels = labels.cat.categories
    if not isinstance(constant, str):
        if levels.dtype.kind not in "iuf":
            raise refusal(node, "text is compared with a number. Check the quotes.")
        return levels, constant
    texts = [str(level) for level in levels]
    if _DATE.match(constant) and texts and (times := iso_times([*texts, constant])):
        # A time without a zone is a local one.
        *ranks, rank = pd.Series(times.instants if has_zone(constant) else times.local).rank()
        return ranks, rank
    if _DATE.match(constant) and constant not in texts:
        raise refusal(node, "both sides must be valid dates, such as 2020-01-31. Check them.")
    if compare not in (np.equal, np.not_equal) and not labels.cat.ordered:
        raise refusal(node, "the categories have no order. Use == or %in%, or dates as 2020-01-31.")
    constant = constant.capitalize() if is_truth(labels) else constant
    if constant not in texts:
        remedy = suggest(constant, texts)
        raise refusal(node, f"no row has the level '{shorten(constant)}'. {remedy}")
    return range(len(texts)), texts.index(constant)
