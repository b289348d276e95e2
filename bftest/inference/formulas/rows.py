"""Which rows of a table a model uses, and the values of expressions in those rows."""

import ast
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bftest.errors import InputError, listing, located, mention, shorten
from bftest.expressions import LAG_FUNCTIONS, periods_back
from bftest.inference.formulas import transforms, values
from bftest.inference.formulas.syntax import CONTRASTS, as_typed, called, names_in, parts_of
from bftest.inference.formulas.timing import as_dates, refuse_date_arithmetic
from bftest.inference.formulas.values import (
    as_number,
    as_truth,
    compared_sides,
    evaluate,
    is_labels,
    refusal,
)
from bftest.numerics import Array, Index, Mask, TimeIndex, lag_pairs
from bftest.tabular.labels import about_twins
from bftest.tabular.precision import last_digit
from bftest.tabular.table import Table

_LABELLING = ("C", "factor", values.AS_LABELS, values.AS_DATES)
CALLABLE = (
    *(name for name in values.ROWWISE if name not in ("{", "offset")),
    *transforms.WHOLE,
    *LAG_FUNCTIONS,
)
# Repeated rows times their columns, with two more for the outcome and its work: about 3.5 GB
_MOST_REPEATED = 150_000_000


def labels_of(column: str) -> ast.expr:
    """The expression for a column read as labels."""
    return ast.Call(ast.Name("C"), [ast.Name(column)], [])


class Rows:
    """The rows that are used: at first all of them, and then fewer as each condition is applied.

    Lags follow `time_index`, or else the order of the rows, and can reach rows that are not used.
    `positions` are in order, and repeat under frequency weights.
    """

    def __init__(self, table: Table, time_index: TimeIndex | None, notes: list[str]) -> None:
        self.table, self.time_index, self.notes = table, time_index, notes
        self.positions = np.arange(len(table.frame))
        self._columns: dict[tuple[str, bool], pd.Series] = {}
        self._shifted: dict[str, pd.Series] = {}
        self.lags: dict[ast.Call, int] = {}  # each lag() or lead() read, with its periods back
        self.shifted_columns: set[str] = set()  # those in any lag(), lead() or diff()
        self._lacking: dict[str, Mask] = {}

    def keep(self, kept: Mask, reason: str) -> None:
        """Keep some of the present rows. `reason` describes the others."""
        if not kept.any():
            raise InputError(f"{self.table.source}: no rows are left without those {reason}.")
        if not kept.all():
            self.notes.append(f"Rows {reason} were removed: {(~kept).sum():,}.")
            self.positions = self.positions[kept]

    def select(self, condition: ast.expr) -> None:
        """Keep the rows in which the condition is true."""
        refuse_date_arithmetic(condition, self.table)
        self.notes += transforms.rowwise_cautions(condition)
        truth = as_truth(self._everywhere(condition), condition)
        if not isinstance(truth, pd.Series):
            raise InputError("it names no column. Write a condition such as age >= 25.")
        if unknown := int(truth.isna().sum()):
            self.notes.append(
                f"{mention('where')} has no answer in {unknown:,} rows, for want of a value, and "
                "removes them as R does. Stata takes a missing value to be a large one."
            )
        self.keep(truth.fillna(False).to_numpy(dtype=bool), f"that do not meet {mention('where')}")

    def complete(self, needed: Iterable[ast.expr]) -> None:
        """Keep the rows in which each of these expressions has a value."""
        self._lacking, complete = {}, np.ones(len(self.table.frame), dtype=bool)
        for node in needed:
            refuse_date_arithmetic(node, self.table)
            self.notes += transforms.rowwise_cautions(node)
            complete &= ~self._gaps(node)
        lacking = {name: gaps for name, gaps in self._lacking.items() if gaps.any()}
        counts = {name: gaps[self.positions].sum() for name, gaps in lacking.items()}
        where = listing(f"{name} ({count:,})" for name, count in counts.items() if count)
        self.positions = self.positions[complete[self.positions]]
        if not self.n:
            raise InputError(f"{self.table.source}: every row lacks a value in {where}.")
        if where:
            self.notes.append(f"Values are missing in {where}.")

    def repeat(self, counts: Array, columns: int) -> None:
        """Use each of the present rows so many times, in a model with that many columns."""
        self.positions = repeated(self.positions, counts, columns)

    @property
    def dropped(self) -> int:
        """How many rows of the table are not used."""
        distinct = 1 + np.count_nonzero(np.diff(self.positions))
        return len(self.table.frame) - int(distinct)

    @property
    def has_lags(self) -> bool:
        """Whether any expression has used lag(), lead() or diff()."""
        return bool(self._shifted)

    @property
    def n(self) -> int:
        return len(self.positions)

    def value(self, node: ast.expr) -> Any:
        """The value of an expression in the rows that are used."""
        return evaluate(node, partial(self.resolve, self.positions))

    def periods(self, node: ast.Call) -> int:
        """How far back a call of lag(), lead() or diff() reaches."""
        rest = [*map(self._everywhere, node.args[1:]), *node.keywords]
        with located(f"in '{shorten(as_typed(node))}'"):
            return periods_back(str(called(node)), rest)

    def shifted(self, series: pd.Series, periods: int) -> pd.Series:
        """What a series in all the rows was so many periods before, or if negative will be."""
        later, earlier = lag_pairs(len(series), abs(periods), self.time_index)
        receivers, givers = (later, earlier) if periods >= 0 else (earlier, later)
        sources = np.full(len(series), -1)
        sources[receivers] = np.arange(len(series))[givers]
        return series.take(sources).reset_index(drop=True).mask(sources < 0)

    def perturbed(self) -> "Rows | None":
        """The same rows, with each rounded column moved by one in its last digit, up or down.

        None if no column that has been read is rounded.
        """
        moved, rng = {}, np.random.default_rng(0)
        for key, column in self._columns.items():
            if column.dtype == float and (step := last_digit(column.to_numpy())) is not None:
                moved[key] = column + step * rng.choice([-1, 1], len(column))
        if not moved:
            return None
        rows = self.apart([])
        rows._columns |= moved
        return rows

    def apart(self, notes: list[str]) -> "Rows":
        """The same rows. What is read through them is noted in `notes`, and not remembered here."""
        rows = Rows(replace(self.table, notes=notes), self.time_index, notes)
        rows.positions, rows._columns = self.positions, self._columns.copy()
        return rows

    def labels(self, column: str) -> pd.Series:
        """A column as a factor, with no level that is not used."""
        labels = self.value(labels_of(column))
        self.require(labels.notna().to_numpy(), f"{column} is missing. Fit the model without it.")
        return labels

    def require(self, good: Mask, complaint: str) -> None:
        """Refuse the first row that is not good."""
        if not good.all():
            raise InputError(f"{self.table.place(self.positions[good.argmin()])}: {complaint}")

    def _labelled(self, node: ast.expr) -> str | None:
        """The column, if the node declares one to hold labels."""
        match node:
            case ast.Call(args=[ast.Name(id=name), *_]) if called(node) in _LABELLING:
                return name if name in self.table.names else None
        return None

    def _gaps(self, node: ast.expr) -> Mask:
        """Where a missing cell leaves the expression without a value, among all the rows."""
        gaps = np.zeros(len(self.table.frame), dtype=bool)
        pending, whole = [node], False
        while pending:
            part = pending.pop()
            whole |= called(part) in transforms.WHOLE and not values.is_rowwise(part)
            name = self._labelled(part) or (part.id if isinstance(part, ast.Name) else None)
            if isinstance(part, ast.Call) and called(part) in LAG_FUNCTIONS:
                self._lacking[as_typed(part)] = self._shift(part).isna().to_numpy()
                gaps |= self._lacking[as_typed(part)]
            elif name is not None and name in self.table.names:
                column = self.column(name, isinstance(part, ast.Call))
                self._lacking[name] = column.isna().to_numpy()
                gaps |= self._lacking[name]
            elif isinstance(part, ast.Compare):
                pending += reversed(compared_sides(part))
            else:
                pending += reversed(parts_of(part))
        is_column = isinstance(node, ast.Name) or self._labelled(node)
        if not gaps.any() or is_column or called(node) in LAG_FUNCTIONS:
            return gaps
        if whole:
            return np.any([self._gaps(part) for part in parts_of(node)], axis=0)
        return gaps & np.asarray(pd.isna(self._everywhere(node)))

    def _everywhere(self, node: ast.expr) -> Any:
        return evaluate(node, partial(self.resolve, None))

    def _shift(self, node: ast.Call) -> pd.Series:
        """lag(), lead() or diff(), in every row."""
        if ast.dump(node) not in self._shifted:
            series = self._everywhere(node.args[0]) if node.args else None
            periods = self.periods(node)
            if not isinstance(series, pd.Series):
                raise refusal(node, "the first argument must be a column. Give one.")
            if series.dtype == float:  # what is undefined must not pass for what is missing
                lacking = dict(self._lacking)
                series = series.mask(series.isna() & ~self._gaps(node.args[0]), np.inf)
                self._lacking = lacking
            past = self.shifted(series, periods)
            if called(node) == "diff":
                now, before = as_number(series, node), as_number(past, node)
                past = (now - before).mask(np.isinf(now) & np.isinf(before), np.inf)
            else:
                self.lags[node] = periods
            self._shifted[ast.dump(node)] = past
            self.shifted_columns |= names_in(node)
        return self._shifted[ast.dump(node)]

    def column(self, name: str, as_factor: bool) -> pd.Series:
        """A column in all the rows of the table."""
        if (name, as_factor) not in self._columns:
            self._columns[name, as_factor] = column = self.table.column(name, as_factor)
            self.notes += about_twins(name, column.cat.categories) if is_labels(column) else []
        return self._columns[name, as_factor]

    def read_as_numbers(self, name: str) -> pd.Series | None:
        """The column in the rows that are used, if some expression has taken it as numbers."""
        column = self._columns.get((name, False))
        return None if column is None or is_labels(column) else self._chosen(column, self.positions)

    def _chosen(self, column: pd.Series, positions: Index | None) -> pd.Series:
        if positions is None or (len(positions) == len(column) and not self.dropped):
            return column
        return column.iloc[positions].reset_index(drop=True)

    def resolve(self, positions: Index | None, node: ast.expr) -> Any:
        """A name, or a call that is not row by row, in those rows; with None, in all of them."""
        if isinstance(node, ast.Name):
            if node.id in self.table.names:
                return self._chosen(self.column(node.id, False), positions)
            if node.id not in ("pi", *CONTRASTS):
                raise InputError("a '.' stands for terms, and cannot be inside one. Name columns.")
            return np.pi if node.id == "pi" else transforms.from_formulaic(node.id)
        if isinstance(node, ast.Call) and called(node) in LAG_FUNCTIONS:
            return self._chosen(self._shift(node), positions)
        if called(node) in (values.AS_LABELS, values.AS_DATES) and (name := self._labelled(node)):
            column = self.column(name, True)
            if called(node) == values.AS_DATES:
                column = as_dates(self.table, name, column, self.notes)
            return self._chosen(column, positions)
        needs_used_rows = positions is None and called(node) in transforms.SHAPES
        if (
            not isinstance(node, ast.Call)
            or called(node) not in transforms.WHOLE
            or needs_used_rows
        ):
            raise refusal(node, "this function cannot be used here. Remove it.")
        arguments, options = self.arguments(positions, node)
        if called(node) in transforms.FACTORS and arguments and is_labels(arguments[0]):
            arguments[0] = used_levels(arguments[0])
        self.notes += transforms.cautions(node, arguments, options)
        if called(node) in transforms.FITTED and positions is not None and self.dropped:
            note = f"{as_typed(node)} is computed from the rows used. R would use every row."
            self.notes.append(note)
        return transforms.transform(node, arguments, options)

    def arguments(
        self, positions: Index | None, node: ast.Call
    ) -> tuple[list[Any], dict[str, Any]]:
        """The values of a call's arguments, without names and with them."""
        other, name = partial(self.resolve, positions), self._labelled(node)
        arguments = [self._chosen(self.column(name, True), positions)] if name else []
        arguments += [evaluate(part, other) for part in node.args[len(arguments) :]]
        return arguments, {str(each.arg): evaluate(each.value, other) for each in node.keywords}


def used_levels(labels: pd.Series) -> pd.Series:
    """The labels without the levels that do not occur."""
    codes = labels.cat.codes.to_numpy()
    if np.bincount(codes + 1, minlength=len(labels.cat.categories) + 1)[1:].all():
        return labels
    return labels.cat.remove_unused_categories()


def repeated(rows: Index, counts: Array, columns: int) -> Index:
    """Each row as often as its count says, which every estimator and covariance then honours."""
    if counts.sum() > (most := _MOST_REPEATED // (max(columns, 1) + 2)):
        raise InputError(
            f"the frequency weights stand for {counts.sum():,.0f} rows, and the limit is {most:,} "
            "for a model of this size. For a binary or Poisson outcome under the model's own "
            f"covariance, prior weights ({mention('weights')}) give the same tests."
        )
    return rows.repeat(counts.astype(int))
