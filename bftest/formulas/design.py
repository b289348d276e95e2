"""From a table and a formula to arrays."""

import itertools
import math
import re
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from bftest.errors import InputError, listing, located, shorten
from bftest.expressions.tokens import quote
from bftest.formulas.formula_text import (
    CONTEXT,
    MAX_COLUMNS,
    Placeholders,
    parse_terms,
    split_top_level,
)
from bftest.numerics.linalg import Array, Index
from bftest.tabular.table import Table

INTERCEPT_ALIASES = ("(Intercept)", "Intercept", "_cons", "const")
_SUCCESSES = {"no": "yes", "n": "y", "false": "true", "f": "t", "failure": "success"}


@dataclass
class Matrix:
    """Named columns, (n, p). `empty_cells` describes factor combinations with no observations."""

    values: Array
    names: list[str]
    aliases: dict[str, str] = field(default_factory=dict)
    empty_cells: list[str] = field(default_factory=list)


class Rows:
    """The rows of a table that are complete in every column that the test uses."""

    def __init__(self, table: Table, columns: Iterable[tuple[str, bool]]) -> None:
        self.table = table
        self._columns = {key: table.column(*key) for key in columns}
        missing = {key[0]: column.isna().to_numpy() for key, column in self._columns.items()}
        self._positions = np.flatnonzero(~np.any(list(missing.values()), axis=0))
        self.n = len(self._positions)
        self.dropped = len(table.frame) - self.n
        counts = [f"{name} ({gaps.sum():,})" for name, gaps in missing.items() if gaps.any()]
        if not self.n:
            raise InputError(f"{table.source}: every row lacks a value in {listing(counts)}.")
        self.notes = [f"Values are missing in {listing(counts)}."] if counts else []
        for (name, _), column in self._columns.items():
            if column.dtype == "category":
                self._note_twin_levels(name, column.cat.categories)

    def _note_twin_levels(self, name: str, levels: pd.Index) -> None:
        twins = levels[levels.map(lambda level: str(level).casefold()).duplicated(keep=False)]
        if len(twins):
            self.notes.append(f"{name} has levels that differ only in case: {listing(twins)}.")

    def column(self, name: str, as_factor: bool = False) -> pd.Series:
        """A column on the complete rows, without levels that no longer occur."""
        column = self._columns[name, as_factor]
        column = column.iloc[self._positions].reset_index(drop=True) if self.dropped else column
        return column.cat.remove_unused_categories() if column.dtype == "category" else column

    def codes(self, name: str) -> Index:
        """A column's levels, numbered from 0."""
        return self.column(name, True).cat.codes.to_numpy().astype(np.intp)

    def require(self, good: np.ndarray, complaint: str) -> None:
        """Refuse the first row that is not good."""
        if not good.all():
            raise InputError(f"{self.table.place(self._positions[good.argmin()])}: {complaint}")


def split_formula(formula: str) -> tuple[str, list[str]]:
    """The outcome, and the one or two lists of terms on the right."""
    sides = split_top_level(formula, "~")
    if len(sides) != 2 or not all(side.strip() for side in sides):
        raise InputError("it needs an outcome, one ~ and terms. Write it as y ~ x1 + x2.")
    parts = split_top_level(sides[1], "|")
    if len(parts) > 2:
        raise InputError("it has more than one |. Write y ~ regressors | instruments.")
    return sides[0].strip(), parts


class Frame:
    """The columns that some parts of a formula use, ready to be made into matrices."""

    def __init__(self, names: Placeholders, rows: Rows) -> None:
        self._names, self.rows = names, rows
        self._data = pd.DataFrame({k: rows.column(*v) for k, v in names.used.items()}, copy=False)

    def _is_numeric(self, placeholder: str) -> bool:
        return bool(self._data[placeholder].dtype != "category")

    def outcome(self, hidden: str, binary: bool) -> Array:
        """The left side, (n,). A binary outcome may be any two labels."""
        name = self._names.reveal(hidden)
        if hidden in self._data and not self._is_numeric(hidden):
            return self._labelled_outcome(name, self._data[hidden], binary)
        y = self.matrix(f"0 + I({hidden})", name).values[:, 0]
        if binary:
            complaint = f"{name} must be 0 or 1. Recode it, or write the event: I({name} == 2)."
            self.rows.require(np.isin(y, (0, 1)), complaint)
            self.rows.notes.append(f"The success is {name} = 1.")
        return y

    def _labelled_outcome(self, name: str, column: pd.Series, binary: bool) -> Array:
        folded = column.cat.categories.map(lambda level: str(level).casefold())
        levels = list(dict.fromkeys(folded))
        known = [_SUCCESSES[level] for level in levels if _SUCCESSES.get(level) in levels]
        if len(levels) != 2 or not (binary or known):
            counts = column.value_counts()
            self.rows.require(
                (column != counts.index[-1]).to_numpy(),
                f"the outcome {name} must be numeric or have two levels, but it holds "
                f"{listing(counts.index)}. Correct it, or write the event: I({name} == 'level').",
            )
        is_success = np.asarray(folded == (known[0] if known else levels[1]))
        success = column.cat.categories[is_success][0]
        self.rows.notes.append(f"The success is {name} = {shorten(success)}.")
        return is_success[column.cat.codes].astype(float)

    def matrix(self, hidden: str, title: str | None = None) -> Matrix:
        """The columns of one list of terms."""
        with located("formula"):
            formula = parse_terms(hidden, self._names, self._is_numeric)
            factors = [self._factors(term) for term in formula]
            self._check_levels(factors)
            built = self._materialise(formula)
        labels = built.model_spec.column_names
        matrix = Matrix(np.asarray(built, dtype=float), [self._names.reveal(c) for c in labels])
        for label, name, column in zip(labels, matrix.names, matrix.values.T, strict=True):
            complaint = f"{title or name} is undefined or infinite. Change the term or the row."
            self.rows.require(np.isfinite(column), complaint)
            matrix.aliases |= dict.fromkeys(self._spellings(label), name)
        matrix.empty_cells = [cell for group in factors for cell in self._empty_cells(group)]
        return matrix

    def _materialise(self, formula: Any) -> Any:
        try:
            with warnings.catch_warnings(action="error"), np.errstate(all="ignore"):
                warnings.filterwarnings("ignore", category=DeprecationWarning)
                warnings.filterwarnings("ignore", category=FutureWarning)
                return formula.get_model_matrix(
                    self._data, context=CONTEXT, na_action="ignore", output="numpy"
                )
        except MemoryError:
            raise
        except Exception as error:  # formulaic passes on whatever a transform raises
            cause = shorten(self._names.reveal(str(error)), 200).rstrip(".")
            raise InputError(f"{cause}. Check the term's arguments.") from None

    def _factors(self, term: Any) -> list[str]:
        """The categorical columns that a term crosses."""
        plain = (f.expr for f in term.factors if not re.search("[=<>]=|[<>]", f.expr))
        used = dict.fromkeys(name for text in plain for name in self._names.within(text))
        return [name for name in used if not self._is_numeric(name)]

    def _check_levels(self, factors: list[list[str]]) -> None:
        for group in factors:
            sizes = [len(self._data[name].cat.categories) for name in group]
            label = self._names.reveal(":".join(group))
            if 1 in sizes:
                lone = self._names.reveal(group[sizes.index(1)])
                raise InputError(f"{lone} has only one level in the rows used. Remove it.")
            if math.prod(sizes) > MAX_COLUMNS:
                raise InputError(
                    f"{label} has {math.prod(sizes):,} levels, and the limit is {MAX_COLUMNS}. "
                    "Merge levels or remove it."
                )

    def _empty_cells(self, group: list[str]) -> list[str]:
        if len(group) < 2:
            return []
        seen = set(self._data[group].drop_duplicates().itertuples(index=False, name=None))
        cells = itertools.product(*(self._data[name].cat.categories for name in group))
        return [
            " & ".join(f"{self._names.reveal(a)} = {b}" for a, b in zip(group, cell, strict=True))
            for cell in cells
            if cell not in seen
        ]

    def _spellings(self, label: str) -> list[str]:
        """Other ways in which people type a coefficient's name."""
        if label == "Intercept":
            return list(INTERCEPT_ALIASES)
        parts = split_top_level(label, ":")
        orders = itertools.permutations(parts) if len(parts) <= 3 else [parts]
        forms = [":".join(order) for order in orders]
        forms += [form.replace(" ** ", power) for form in forms for power in ("^", "**")]
        forms += [form.replace(" ", "") for form in forms if "[" not in form]
        return [self._names.reveal(form, spell) for form in forms for spell in (str, quote)]
