"""Estimates in one table and their matrix in another, as Stata and Apollo write them."""

import re
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bftest.errors import Caution, InputError, listing, shorten
from bftest.inference.given.objects import name_of
from bftest.inference.given.problem import Estimates, first_repeated
from bftest.inference.given.table import with_names_restored
from bftest.inference.options import FileOptions
from bftest.inference.sources.keywords import open_table
from bftest.numerics import Array, Mask
from bftest.tabular.numbers import is_number
from bftest.tabular.table import Table

_ESTIMATES = ("estimate", "estimates", "coef", "coefficient", "b", "value")  # as headers
_ERRORS = re.compile(r"(std|standard)[ ._]*err|^(rob\.)?s\.?e\.?$", re.IGNORECASE)
_SAME_ERROR = 0.05  # relative, since a table of estimates may have few digits


def is_file(value: Any) -> bool:
    """Whether an argument names a file."""
    return isinstance(value, str | Path)


def from_two_files(estimates: str | Path, matrix: str | Path, options: FileOptions) -> Estimates:
    """They are matched by name. A coefficient that only one of them has cannot be used."""
    tables = [_open(path, options) for path in (estimates, matrix)]
    values = _values(tables[0])
    vcov = _matrix(tables[1], list(values.index))
    if not set(values.index) & set(vcov.index):
        raise InputError(
            f"the names do not match: {tables[0].source} has {listing(values.index, 4)}, and "
            f"{tables[1].source} has {listing(vcov.index, 4)}. Make them agree."
        )
    names = list(dict.fromkeys([*values.index, *vcov.index]))
    found = Estimates(
        names, values.reindex(names).to_numpy(), vcov.reindex(names, columns=names).to_numpy()
    )
    found.notes, found.source = [note for table in tables for note in table.notes], tables[1].source
    for table, own in zip(tables, (values.index, vcov.index), strict=True):
        cause = f"{Path(table.source).name} does not have it. Make the names agree, or leave it out"
        found.unusable |= dict.fromkeys((name for name in names if name not in own), cause)
    found.notes += _about_another_matrix(tables, values, vcov)
    return found


def _about_another_matrix(tables: list[Table], values: pd.Series, vcov: pd.DataFrame) -> list[str]:
    """A caution if it holds correlations, or does not give the first file's standard errors."""
    first, second = tables
    errors = np.sqrt(pd.Series({name: vcov.at[name, name] for name in vcov.index}))
    if len(errors) > 1 and (errors == 1).all():
        return [Caution(f"Every variance in {second.source} is 1. Does it hold correlations?")]
    columns = [j for j, header in enumerate(first.frame.columns) if _ERRORS.search(header)]
    if not columns or len(first.frame) != len(values):
        return []
    listed = (pd.Series(first.numbers(j, signs=False), values.index) for j in columns)
    if any(not ((each / errors - 1).abs() > _SAME_ERROR).any() for each in listed):
        return []
    return [Caution(f"{second.source} does not give the standard errors in {first.source}.")]


def _open(path: str | Path, options: FileOptions) -> Table:
    """The table, less any blank columns. R's header "","x" would pass for a title above it."""
    table = open_table(path, "estimate", options, typed=False)
    is_blank = (table.frame.columns == "") & table.frame.isna().all().to_numpy()
    table.frame = table.frame.loc[:, ~is_blank]
    if len(table.frame.columns) == 2 and is_number(table.frame.columns[1]):
        first = pd.DataFrame([table.frame.columns], [table.frame.index[0] - 1], ["", "estimate"])
        table.frame = pd.concat([first, table.frame.set_axis(first.columns, axis=1)])
    return table


def _values(table: Table) -> pd.Series:
    """A column beside the names, or one row below them, as Stata's e(b) is."""
    headers = list(map(name_of, table.frame.columns))
    called = [j for j, header in enumerate(headers) if j and header.casefold() in _ESTIMATES]
    has_label = not table.cells(0).map(is_number).all()
    is_row = len(table.frame) == 1 and "estimate" not in map(str.casefold, headers)
    if is_row and (len(headers) > 2 or not has_label):
        columns = range(has_label or not headers[0], len(headers))
        return _by_name(
            table, [headers[j] for j in columns], [table.numbers(j)[0] for j in columns]
        )
    if not called and len(headers) != 2:
        raise InputError(
            f"{table.source}: there is no column 'estimate'. Give the names and then that column, "
            "or one row of estimates below their names."
        )
    column = called[0] if called else 1
    return _by_name(table, _row_names(table, column - 1), table.numbers(column))


def _matrix(table: Table, wanted: list[str]) -> pd.DataFrame:
    """Its header has the names. Its rows have them too, or else are in the order of its columns."""
    headers, size = list(map(name_of, table.frame.columns)), len(table.frame)
    if len(headers) not in (size, size + 1):
        raise InputError(
            f"{table.source}: it has {size:,} rows and {len(headers):,} columns. Give a square "
            "matrix, with the names in its header and perhaps in its first column."
        )
    first = len(headers) - size
    rows = _row_names(table, 0) if first else []
    columns = with_names_restored(headers[first:], [*wanted, *rows])
    is_numbered = rows == [str(j + 1) for j in range(size)] and set(rows) != set(columns)
    rows = columns if is_numbered or not rows else rows
    if set(rows) != set(columns):
        odd = listing(sorted(set(rows) ^ set(columns)), 4)
        raise InputError(f"{table.source}: its rows and columns differ in {odd}. Make them agree.")
    matrix = np.column_stack([table.numbers(j) for j in range(first, len(headers))])
    once = _distinct(table, rows, matrix), _distinct(table, columns, matrix.T)
    return pd.DataFrame(matrix, rows, columns).loc[once]


def _row_names(table: Table, column: int) -> list[str]:
    cells = table.cells(column).map(name_of).reindex(range(len(table.frame)))
    if len(blank := cells.index[cells.isna()]):
        raise InputError(
            f"{table.place(blank[0])}: the name is missing. Add it, or delete the row."
        )
    return list(cells)


def _by_name(table: Table, names: list[str], values: Any) -> pd.Series:
    return pd.Series(values, names, dtype=float)[_distinct(table, names, np.array(values))]


def _distinct(table: Table, names: list[str], rows: Array) -> Mask:
    """Which rows to keep. Equal ones of one name, as lavaan has for a shared label, count once."""
    kept = np.ones(len(names), dtype=bool)
    if first_repeated(names) is not None:
        kept = ~pd.DataFrame(rows).assign(name=names).duplicated().to_numpy()
    if (twice := first_repeated(list(compress(names, kept)))) is not None:
        raise InputError(f"{table.source}: '{shorten(twice)}' is there twice. Rename one.")
    return kept
