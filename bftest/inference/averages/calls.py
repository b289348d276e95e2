"""Reading avg_prediction(), avg_slope() and mean() in the text of a question."""

import ast
import re
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, Protocol

import numpy as np
import pandas as pd
import sympy

from bftest.errors import Caution, InputError, listing, shorten
from bftest.expressions import quote
from bftest.expressions.parser import ReadsAverages
from bftest.expressions.tokens import Token
from bftest.hypotheses import Derived
from bftest.inference.averages.cautions import about_an_average, about_an_expression
from bftest.inference.averages.counterfactual import Counterfactual, position_among, unknown_level
from bftest.inference.averages.predictions import Average, Predictions
from bftest.inference.formulas import transforms
from bftest.inference.formulas.rows import CALLABLE, Rows, used_levels
from bftest.inference.formulas.syntax import Reader, as_typed, called, find_column, names_in
from bftest.inference.formulas.values import as_number, evaluate, refusal

CALL = re.compile(r"(avg_\w+|mean)\s*\(")
_SUBGROUPS = ("by", "over", "where", "newdata", "subset")  # as other programs ask for them
_USAGE = {
    "avg_prediction": "avg_prediction(x=1, g='a')",
    "avg_slope": "avg_slope(x), or avg_slope(x, g='a')",
    "mean": "mean(x)",
}


class InAQuestion(ReadsAverages, Protocol):
    """The averages in one question. `derived` collects the functions that they come to."""

    derived: dict[str, Derived]

    @property
    def are_used(self) -> bool: ...


class Averages:
    """Those of one model."""

    def __init__(self, source: Callable[[], Predictions], notes: list[str]) -> None:
        self._source, self._notes = source, notes
        self.derived: dict[str, Derived] = {}
        self.are_used = False

    @cached_property
    def _predictions(self) -> Predictions:
        return self._source()

    @cached_property
    def _rows(self) -> Rows:
        return self._predictions.rows.apart([])

    def call_at(self, text: str) -> str | None:
        """The call with which the text begins, if it is one of the three."""
        if not (start := CALL.match(text)):
            return None
        if start[1] not in _USAGE:
            raise InputError(
                f"unknown function '{shorten(start[1])}'. Write avg_slope(x), or for a comparison "
                "avg_prediction(x=1) - avg_prediction(x=0)."
            )
        self.are_used = True
        return self._read(text)[1]

    def expressions(self, tokens: Sequence[Token]) -> dict[str, sympy.Expr]:
        """What the calls in one text stand for. Their order in it makes no difference."""
        nodes = {text: self._read(text)[0] for kind, text in tokens if kind == "average"}
        means = {call: node for call, node in nodes.items() if called(node) == "mean"}
        found = {call: sympy.Float(self._mean(node)) for call, node in means.items()}
        averages = {call: self._average(node) for call, node in nodes.items() if call not in means}
        if averages:
            distinct = {each.name: each for each in averages.values()}
            names = sorted(distinct)
            written = self._predictions.expressions([distinct[x] for x in names], self.derived)
            by_name = dict(zip(names, written, strict=True))
            found |= {call: by_name[each.name] for call, each in averages.items()}
            self._notes.extend(about_an_expression(self._predictions, tokens))
        return found

    def _read(self, text: str) -> tuple[ast.Call, str]:
        reader = Reader(self._rows.table.names, (*CALLABLE, *_USAGE), self._notes)
        try:
            return reader.read_call(text)
        except InputError as error:
            hint = " Put a level in quotes." if "no column" in str(error) and "=" in text else ""
            raise InputError(f"{error}{hint}") from None

    def _mean(self, node: ast.Call) -> float:
        if len(node.args) != 1 or node.keywords:
            raise refusal(node, "mean() takes one column. Write mean(x).")
        value = evaluate(node.args[0], self._in_an_argument)
        if not isinstance(value, pd.Series):
            raise refusal(node, "mean() takes a column of the data. Write mean(x).")
        numbers = as_number(value, node).to_numpy()[self._rows.positions]
        remedy = "Fit the model without the rows that lack it."
        self._rows.require(np.isfinite(numbers), f"{as_typed(node)} needs a value here. {remedy}")
        mean = float(self._predictions.mean(numbers))
        kind = "" if self._predictions.weights is None else " weighted as the model is, and"
        self._notes.append(f"{as_typed(node)} is {mean:.6g},{kind} taken as a constant.")
        return mean

    def _average(self, node: ast.Call) -> Average:
        function = str(called(node))
        if self._predictions.objection:
            raise InputError(self._predictions.objection)
        columns = 1 if function == "avg_slope" else 0
        if len(node.args) != columns or not all(isinstance(each, ast.Name) for each in node.args):
            raise refusal(node, f"the arguments are wrong. Write {_USAGE[function]}.")
        by = self._in_the_model(*names_in(node.args[0])) if node.args else None
        given = {self._in_the_model(str(each.arg)): each.value for each in node.keywords}
        if len(given) < len(node.keywords):
            raise refusal(node, "a column is set twice. Set it once.")
        settings = {name: self._setting(name, value) for name, value in given.items()}
        spelt = {name: f"{quote(name)}={as_typed(value)}" for name, value in given.items()}
        average = Average(Counterfactual(self._rows, settings), by, spelt)
        self._notes.extend(about_an_average(self._predictions, average))
        return average

    def _in_the_model(self, typed: str) -> str:
        if typed in _SUBGROUPS and typed not in self._rows.table.names:
            raise InputError(f"there is no {typed}=, since an average is over all the rows used.")
        predictions = self._predictions
        name = find_column(typed, self._rows.table.names, self._notes)
        if name in predictions.absorbed:
            raise InputError(
                f"the effects of {quote(name)} are absorbed, so it can be neither set nor varied. "
                f"Write C({quote(name)}) in the formula instead."
            )
        if name not in predictions.columns:
            known = listing(map(quote, sorted(predictions.columns)), 20)
            raise InputError(f"{quote(name)} is in no term of the model. Those have: {known}.")
        if name in predictions.rows.shifted_columns:
            self._notes.append(f"In an average, {quote(name)} changes in every period, lags too.")
        return name

    def _setting(self, name: str, node: ast.expr) -> pd.Series:
        """The column's new value in every row."""
        value = evaluate(node, self._in_an_argument)
        if isinstance(value, pd.Series):
            return value
        if not isinstance(value, str | int | float):
            raise refusal(node, f"{quote(name)} can be set to one value. Write a call for each.")
        self._check_value(name, value)
        constant = pd.Series([value], dtype="category" if isinstance(value, str) else float)
        return constant.repeat(len(self._rows.table.frame)).reset_index(drop=True)

    def _in_an_argument(self, node: ast.expr) -> Any:
        """A column is taken in all the rows, and a summary of one in those that are used."""
        if isinstance(node, ast.Call) and called(node) == "mean":
            return self._mean(node)
        if called(node) not in transforms.SUMMARIES:
            return self._rows.resolve(None, node)
        if self._predictions.weights is not None and called(node) in ("sd", "median"):
            raise refusal(node, "the rows have weights, which only mean() takes. Write a number.")
        return self._rows.value(node)

    def _check_value(self, name: str, value: str | float) -> None:
        """Refuse an unknown level, and note a number that is beyond the data."""
        rows, numbers = self._rows, self._predictions.rows.read_as_numbers(name)
        if numbers is None:
            levels = used_levels(rows.column(name, True).iloc[rows.positions]).cat.categories
            if position_among(levels, value) < 0:
                raise unknown_level(quote(name), value, levels)
        elif not isinstance(value, str) and not numbers.min() <= value <= numbers.max():
            low, high = numbers.min(), numbers.max()
            extent = f"from {low:g} to {high:g}"
            note = f"{quote(name)} = {value:g} is beyond the data, which run {extent}."
            is_far = max(low - value, value - high) > high - low
            self._notes.append(Caution(note) if is_far else note)
