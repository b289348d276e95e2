"""Which rows of a table a model uses, and the values of expressions in those rows."""

import ast
import re
import unicodedata
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bftest.errors import InputError, listing
from bftest.formulas.syntax import CONTRASTS, called, spelling
from bftest.formulas.transforms import FACTORS, FITTED, WHOLE, cautions, contrasts_named, transform
from bftest.formulas.values import ROWWISE, evaluate, is_labels, refusal
from bftest.numerics.linalg import Index, Mask
from bftest.tabular.table import Table

FUNCTIONS = (*(name for name in ROWWISE if name not in ("{", "offset")), *WHOLE)


def labels_of(column: str) -> ast.expr:
    """The expression for a column read as labels."""
    return ast.Call(ast.Name("C"), [ast.Name(column)], [])


def parts_of(node: ast.expr) -> list[ast.expr]:
    """The expressions directly inside a node."""
    if isinstance(node, ast.Call):
        return [*node.args, *(keyword.value for keyword in node.keywords)]
    return [part for part in ast.iter_child_nodes(node) if isinstance(part, ast.expr)]


def inside(node: ast.expr) -> Iterator[ast.expr]:
    """The node and every expression in it."""
    pending = [node]
    while pending:
        yield (node := pending.pop())
        pending += reversed(parts_of(node))


class Rows:
    """The rows in which every expression that the model needs has a value."""

    def __init__(self, table: Table, needed: Iterable[ast.expr], notes: list[str]) -> None:
        self.table, self.notes = table, notes
        self._columns: dict[tuple[str, bool], pd.Series] = {}
        self._lacking: dict[str, Mask] = {}
        complete = np.ones(len(table.frame), dtype=bool)
        for node in needed:
            complete &= ~self._gaps(node)
        counts = [f"{k} ({gaps.sum():,})" for k, gaps in self._lacking.items() if gaps.any()]
        if not complete.any():
            raise InputError(f"{table.source}: every row lacks a value in {listing(counts)}.")
        if counts:
            notes.append(f"Values are missing in {listing(counts)}.")
        self.positions = np.flatnonzero(complete)
        self.dropped = len(complete) - self.n

    @property
    def n(self) -> int:
        """How many rows are used."""
        return len(self.positions)

    def value(self, node: ast.expr) -> Any:
        """The value of an expression in the rows that are used."""
        return evaluate(node, partial(self._resolve, self.positions))

    def codes(self, column: str) -> Index:
        """A column's levels, numbered from 0."""
        return self.value(labels_of(column)).cat.codes.to_numpy().astype(np.intp)

    def require(self, good: Mask, complaint: str) -> None:
        """Refuse the first row that is not good."""
        if not good.all():
            raise InputError(f"{self.table.place(self.positions[good.argmin()])}: {complaint}")

    def _labelled(self, node: ast.expr) -> str | None:
        """The column, if the node declares one to hold labels."""
        match node:
            case ast.Call(args=[ast.Name(id=name), *_]) if called(node) in ("C", "factor"):
                return name if name in self.table.names else None
        return None

    def _gaps(self, node: ast.expr) -> Mask:
        """Where a missing cell leaves the expression without a value, among all the rows."""
        gaps = np.zeros(len(self.table.frame), dtype=bool)
        pending, whole = [node], False
        while pending:
            part = pending.pop()
            whole |= called(part) in WHOLE
            name = self._labelled(part) or (part.id if isinstance(part, ast.Name) else None)
            if name in self.table.names:
                self._lacking[name] = (
                    self._column(name, isinstance(part, ast.Call)).isna().to_numpy()
                )
                gaps |= self._lacking[name]
            else:
                pending += reversed(parts_of(part))
        if not gaps.any() or isinstance(node, ast.Name) or self._labelled(node):
            return gaps
        if whole:
            return np.any([self._gaps(part) for part in parts_of(node)], axis=0)
        return gaps & np.asarray(pd.isna(evaluate(node, partial(self._resolve, None))))

    def _column(self, name: str, as_factor: bool) -> pd.Series:
        if (name, as_factor) not in self._columns:
            self._columns[name, as_factor] = column = self.table.column(name, as_factor)
            if is_labels(column) and (twins := _twins(column.cat.categories)):
                self.notes.append(
                    f"{name} has levels that differ only in case, spacing or punctuation, and are "
                    f"kept apart: {listing(twins)}."
                )
        return self._columns[name, as_factor]

    def _chosen(self, column: pd.Series, positions: Index | None) -> pd.Series:
        if positions is None or len(positions) == len(column):
            return column
        return column.iloc[positions].reset_index(drop=True)

    def _resolve(self, positions: Index | None, node: ast.expr) -> Any:
        if isinstance(node, ast.Name):
            if node.id in self.table.names:
                return self._chosen(self._column(node.id, False), positions)
            if node.id not in ("pi", *CONTRASTS):
                raise InputError("a '.' stands for terms, and cannot be inside one. Name columns.")
            return np.pi if node.id == "pi" else contrasts_named(node.id)
        if not isinstance(node, ast.Call) or called(node) not in WHOLE:
            raise refusal(node, "this function cannot be used here. Remove it.")
        other, name = partial(self._resolve, positions), self._labelled(node)
        arguments = [self._chosen(self._column(name, True), positions)] if name else []
        arguments += [evaluate(part, other) for part in node.args[len(arguments) :]]
        options = {str(keyword.arg): evaluate(keyword.value, other) for keyword in node.keywords}
        if called(node) in FACTORS and arguments and is_labels(arguments[0]):
            arguments[0] = used_levels(arguments[0])
        self.notes += cautions(node, arguments, options)
        if called(node) in FITTED and positions is not None and self.n < len(self.table.frame):
            self.notes.append(
                f"{spelling(node)} is computed from the rows used. R would use every row."
            )
        return transform(node, arguments, options)


def used_levels(labels: pd.Series) -> pd.Series:
    """The labels without the levels that do not occur."""
    codes = labels.cat.codes.to_numpy()
    if np.bincount(codes + 1, minlength=len(labels.cat.categories) + 1)[1:].all():
        return labels
    return labels.cat.remove_unused_categories()


def _twins(levels: pd.Index) -> list[str]:
    if levels.dtype.kind in "iufb":
        return []
    folded = (unicodedata.normalize("NFKC", str(level)).casefold() for level in levels)
    plain = pd.Index([re.sub(r"[\s\u200b\ufeff]|[.,;:!'\"]+$|^['\"]", "", text) for text in folded])
    return list(levels[plain.duplicated(keep=False)])
