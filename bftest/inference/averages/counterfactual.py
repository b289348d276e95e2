"""The rows of a model with some columns set, under the transforms and levels of the fit."""

import ast
from collections.abc import Collection, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from bftest.errors import InputError, shorten, suggest
from bftest.inference.formulas import transforms
from bftest.inference.formulas.rows import Rows
from bftest.inference.formulas.syntax import as_typed, called, names_in
from bftest.inference.formulas.transforms import Coded, Shape
from bftest.inference.formulas.values import AS_DATES, is_labels
from bftest.numerics import Index


class Counterfactual(Rows):
    """`settings` has each column's new values, in all the rows of the table.

    So a column is set in every period, and its lags follow.
    """

    def __init__(self, fitted: Rows, settings: Mapping[str, pd.Series]) -> None:
        super().__init__(replace(fitted.table, notes=[]), fitted.time_index, [])
        self.positions, self.settings, self.fitted = fitted.positions, settings, fitted.apart([])

    def shape(self, node: ast.Call) -> Shape:
        """A centring or a basis, with the centre or the knots that it had in the fit."""
        return Shape(node, *self.fitted.arguments(self.positions, node))

    def column(self, name: str, as_factor: bool) -> pd.Series:
        observed = self.fitted.column(name, as_factor)
        if name not in self.settings:
            return observed
        values = self.settings[name]
        if is_labels(observed):
            return _in_levels(values, observed, extended=True)
        numbers = pd.to_numeric(values.astype(object), errors="coerce").astype(float)
        if (numbers.isna() & values.notna()).any():
            raise InputError(f"{name} holds numbers, and cannot be set to text. Give a number.")
        return numbers

    def resolve(self, positions: Index | None, node: ast.expr) -> Any:
        function = called(node)
        if function in transforms.SUMMARIES or not self.settings.keys() & names_in(node):
            return self.fitted.resolve(positions, node)
        if function == AS_DATES:
            raise InputError("a column that is compared with a date cannot be set. Set a dummy.")
        if function not in (*transforms.FACTORS, *transforms.SHAPES):
            return super().resolve(positions, node)
        assert isinstance(node, ast.Call)
        values = self.arguments(positions, node)[0][0]
        if function in transforms.SHAPES:
            return self.shape(node).at(values)
        factor = self.fitted.resolve(positions, node)
        labels = factor.labels if isinstance(factor, Coded) else factor
        new = as_levels_of(labels, values, node)
        return factor._replace(labels=new) if isinstance(factor, Coded) else new


def as_levels_of(fitted: pd.Series, values: pd.Series, node: ast.expr) -> pd.Series:
    """The values as a factor with the same levels, or an error if one is no such level."""
    found = _in_levels(values, fitted, extended=False)
    if (unknown := found.isna() & values.notna()).any():
        raise unknown_level(as_typed(node), values[unknown].iloc[0], fitted.cat.categories)
    return found


def unknown_level(name: str, value: Any, levels: Collection[Any]) -> InputError:
    """The error for a setting that no row of the fit has."""
    text = f"{value:.15g}" if isinstance(value, float) else shorten(value)
    remedy = suggest(text, map(str, levels))
    return InputError(f"no row that is used has the level '{text}' of {name}. {remedy}")


def _in_levels(values: pd.Series, factor: pd.Series, extended: bool) -> pd.Series:
    """A value that is none of its levels is missing, or if `extended` a level of its own."""
    levels, is_ordered = factor.cat.categories, factor.cat.ordered
    codes, distinct = pd.factorize(values)
    places = np.array([*(position_among(levels, value) for value in distinct), -1])
    if extended and (new := np.flatnonzero(places[:-1] < 0)).size:
        places[new] = len(levels) + np.arange(len(new))
        levels = levels.append(pd.Index(list(distinct[new])))
    return pd.Series(pd.Categorical.from_codes(places[codes], levels, is_ordered))


def position_among(levels: pd.Index, value: Any) -> int:
    """That of the level which the value is, or spells; −1 if there is none."""
    texts = [str(level) for level in levels]
    spellings = [str(value)]
    if isinstance(value, Real):
        spellings += [str(float(value)), f"{float(value):.15g}"]
    if set(texts) <= {"True", "False"}:
        spellings.append({"1": "True", "0": "False"}.get(spellings[-1], spellings[0].capitalize()))
    return next((texts.index(text) for text in spellings if text in texts), -1)
