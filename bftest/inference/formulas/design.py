"""From terms to named columns."""

import ast
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from bftest.errors import InputError, bad_option, mention
from bftest.inference.formulas.columns import PART, materialise
from bftest.inference.formulas.rows import Rows, used_levels
from bftest.inference.formulas.syntax import Reader, called, inside, spelling
from bftest.inference.formulas.terms import MAX_COLUMNS, Term, Terms
from bftest.inference.formulas.transforms import BASES, FITTED, Coded, from_formulaic
from bftest.inference.formulas.values import is_labels, is_truth
from bftest.numerics import Array

INTERCEPT_ALIASES = ("(Intercept)", "Intercept", "_cons", "const")
_JUMP = 1e-3  # a larger share of a column is no rounding error, but a comparison that has flipped

Codings = dict[str, dict[str, str]]
FROM_THE_ROWS = "values that are computed from its own rows"


@dataclass
class Matrix:
    """Named columns, (n, p). `empty_cells` describes factor combinations with no observations.

    `rounding` gives errors (n, p) as large as storing the data can have put into the columns, or
    None if the data are in double precision. It builds the columns again, so it is costly.
    `codings` has, for each coefficient, the `coding` of each variable that its meaning depends on.
    """

    values: Array
    names: list[str]
    aliases: dict[str, str] = field(default_factory=dict)
    empty_cells: list[str] = field(default_factory=list)
    rounding: Callable[[], Array | None] = lambda: None
    has_blocks: bool = False  # some factor's levels follow one another, as a panel's units do
    codings: Codings = field(default_factory=dict)
    undemeaned: Callable[[], Array] | None = None  # the columns, if effects have been taken out

    def only(self, names: list[str]) -> "Matrix":
        """Those of its columns."""
        return Matrix(self.values[:, list(map(self.names.index, names))], names)


class Variable:
    """One thing that terms multiply. `labels` is set if it is a factor."""

    def __init__(self, node: Any, rows: Rows, reader: Reader) -> None:
        self.name = name = spelling(node)
        self.spellings = [name, *sorted(reader.typed.get(name, ()))]
        self.basis = called(node) in BASES
        value, contrasts = rows.value(node), None
        if isinstance(value, Coded):
            value, contrasts = value
        elif not (isinstance(value, pd.Series) or self.basis):
            raise bad_option("formula", f"{name} is not a column of the data. Remove it.")
        self.truth = is_truth(value) and not is_labels(value)
        if isinstance(value, pd.Series):
            good = np.isfinite(value) if value.dtype == float else value.notna()
            complaint = f"{name} is undefined or infinite. Change the term or the row."
            rows.require(good.to_numpy(), complaint)
        if self.truth:  # a factor, as in R, so that it gets two columns where it needs them
            value = pd.Series(pd.Categorical(value.astype(bool), [False, True]))
        elif is_labels(value):
            value = used_levels(value)
            if len(value.cat.categories) == 1:
                raise bad_option("formula", f"{name} has only one level in these rows. Remove it.")
        self.labels = value if is_labels(value) else None
        self._contrasts, self.plain = contrasts, contrasts is None
        self.value = self.coded(value)
        self._is_fitted = any(called(part) in FITTED for part in inside(node))
        if self.labels is not None and self.plain:
            self._note_base(list(map(str, self.labels.cat.categories)), rows.notes)
            if not self.truth:
                self._note_r_contrasts(node, rows)

    @property
    def coding(self) -> str:
        """How it depends on which rows are used, if it does."""
        if self._is_fitted:
            return FROM_THE_ROWS
        if self.labels is None:
            return ""
        levels = list(map(str, self.labels.cat.categories))
        return f"the base level {levels[0]}" if self.plain else f"the levels {', '.join(levels)}"

    def coded(self, value: Any) -> Any:
        """Values of it as formulaic takes them, with any contrasts."""
        return value if self.plain else from_formulaic("C")(value, self._contrasts)

    def _note_base(self, levels: list[str], notes: list[str]) -> None:
        first = min(levels, key=str.casefold)
        if levels == sorted(levels) and first != levels[0]:
            notes.append(f"The base level of {self.name} is {levels[0]}. R would take {first}.")

    def _note_r_contrasts(self, node: Any, rows: Rows) -> None:
        for part in inside(node):
            if isinstance(part, ast.Name) and (coding := rows.table.r_contrasts.get(part.id)):
                rows.notes.append(
                    f"{self.name} has treatment contrasts here. R would give {part.id} {coding}, "
                    "and other coefficients."
                )

    def names(self, column: str | None) -> list[str]:
        """The printed name of one of its columns, and then the others that people type."""
        if column is None:
            return self.spellings
        level = column.removeprefix("T.")
        suffixes = [f"[{column}]"]
        if self.truth and level == "True":
            suffixes.insert(0, "")
        if self.labels is not None and self.plain:
            suffixes.append(level.upper() if level in ("True", "False") else level)
        if self.basis and not self.name.startswith("cr("):  # R counts from 1
            first = min(getattr(self.value, "keys", list)(), default="raw" not in self.name)
            suffixes.append(str(int(column) + 1 - int(first)))
        return [name + suffix for name in self.spellings for suffix in suffixes]


def read_variables(terms: Terms, rows: Rows, reader: Reader) -> dict[str, Variable]:
    """The variables that the terms multiply, in the order in which they first occur."""
    keys = dict.fromkeys(key for term in terms.terms for key in term)
    return {key: Variable(terms.variables[key], rows, reader) for key in keys}


def build_matrix(terms: Terms, rows: Rows, reader: Reader) -> Matrix:
    variables = read_variables(terms, rows, reader)
    _check_coding(terms.terms, variables)
    values, labels = materialise(terms, {k: each.value for k, each in variables.items()}, rows.n)
    matrix, claims = Matrix(values, []), dict[str, set[str]]()
    ordered, keys = list(variables.values()), list(variables)
    codings = cache(partial(_codings, terms, variables))
    for label, column in zip(labels, values.T, strict=True):
        found = list(PART.finditer(label))
        parts = [ordered[int(m[1])].names(m[2]) for m in found]
        name = ":".join(part[0] for part in parts) or "Intercept"
        matrix.names.append(name)
        matrix.codings[name] = codings(frozenset(keys[int(m[1])] for m in found))
        rows.require(np.isfinite(column), f"{name} is undefined or infinite. Change the term.")
        orders = itertools.permutations(parts) if len(parts) <= 3 else [parts]
        forms = (":".join(form) for order in orders for form in itertools.product(*order))
        for alias in itertools.islice(forms, 200) if parts else INTERCEPT_ALIASES:
            claims.setdefault(alias, set()).add(name)
    matrix.aliases = {alias: names.pop() for alias, names in claims.items() if len(names) == 1}
    for term in terms.terms:
        matrix.empty_cells += _empty_cells(_factors(term, variables))
    matrix.has_blocks = any(_in_blocks(v.labels) for v in ordered if v.labels is not None)
    matrix.rounding = partial(_rounding, values, terms, rows, reader)
    return matrix


def _codings(terms: Terms, variables: dict[str, Variable], term: frozenset[str]) -> dict[str, str]:
    """Those of a term's variables, and of any that it interacts with.

    In y ~ g*x, the coefficient of x is the slope at the base level of g.
    """
    involved = (variables[key] for other in terms.terms if term.issubset(other) for key in other)
    return {variable.name: coding for variable in involved if (coding := variable.coding)}


def _in_blocks(labels: pd.Series) -> bool:
    """Whether each level fills one run of rows, as the units of a panel do.

    A factor of two levels does not count, since it may mark a break in one time series.
    """
    runs = 1 + np.count_nonzero(np.diff(labels.cat.codes.to_numpy()))
    return runs == len(labels.cat.categories) > 2


def _rounding(values: Array, terms: Terms, rows: Rows, reader: Reader) -> Array | None:
    if not (perturbed := rows.perturbed()):
        return None
    try:
        moved = build_matrix(terms, perturbed, reader).values
    except InputError:  # a value was moved out of some function's domain
        return None
    if moved.shape != values.shape:
        return None
    errors = moved - values
    return np.where(np.abs(errors) < _JUMP * np.abs(values).max(axis=0), errors, 0)


def _factors(term: Term, variables: dict[str, Variable]) -> dict[str, pd.Series]:
    chosen = (variables[key] for key in term)
    return {variable.name: variable.labels for variable in chosen if variable.labels is not None}


def _check_coding(terms: list[Term], variables: dict[str, Variable]) -> None:
    numeric = {key for key, variable in variables.items() if variable.labels is None}
    for position, term in enumerate(terms):
        label = ":".join(variables[key].name for key in term)
        size = math.prod(len(f.cat.categories) for f in _factors(term, variables).values())
        if size > MAX_COLUMNS:
            raise bad_option(
                "formula",
                f"{label} has {size:,} levels, and the limit is {MAX_COLUMNS}. "
                f"Merge levels, or absorb the factor with {mention('absorb')}.",
            )
        # R codes a factor by contrasts if an earlier term holds the rest of its term, even when
        # that one is multiplied by another number and so cannot stand in for it.
        for rest in (set(term) - {key} for key in term if key not in numeric and len(term) > 1):
            extras = [set(other) - rest for other in terms[:position] if rest <= set(other)]
            if extras and all(extra & numeric for extra in extras):
                margin = ":".join(variables[key].name for key in term if key in rest)
                raise bad_option(
                    "formula",
                    f"without the term {margin}, R and statsmodels give {label} different "
                    f"columns. Add {margin} to the formula.",
                )


def _empty_cells(factors: dict[str, pd.Series]) -> list[str]:
    if len(factors) < 2:
        return []
    seen = set(pd.DataFrame(factors).drop_duplicates().itertuples(index=False, name=None))
    cells = itertools.product(*(labels.cat.categories for labels in factors.values()))
    empty = (zip(factors, cell, strict=True) for cell in cells if cell not in seen)
    return [" & ".join(f"{name} = {level}" for name, level in cell) for cell in empty]


def intercept_aliases(names: Sequence[str]) -> dict[str, str]:
    """The other spellings of the intercept, among names that another program chose."""
    found = [name for name in names if name in INTERCEPT_ALIASES]
    return dict.fromkeys(INTERCEPT_ALIASES, found[0]) if found else {}
