"""Opening a table file of any supported kind."""

import io
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bftest.errors import InputError, mention, shorten, suggest
from bftest.files import read_bytes
from bftest.tabular.delimited import read_delimited
from bftest.tabular.formats import R_FILE, Format, format_of, quietly
from bftest.tabular.layout import Expected, find_header
from bftest.tabular.table import Table, clean_name

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_SUMMARY_WORDS = {"total", "totals", "grand total", "sum", "subtotal", "average", "mean"}


def read_table(
    path: Path,
    expected: Expected,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    typed: bool = True,
) -> Table:
    """Read any kind of table. `expected` helps to tell the header from a title above it."""
    raw, source = read_bytes(path), str(path)
    special = format_of(path, raw)
    if raw.startswith(_WORKBOOKS):
        table = _read_workbook(raw, source, expected, sheet, decimal)
    elif sheet is not None and special is not R_FILE:
        raise InputError(f"{source}: this is not an Excel workbook. Leave out {mention('sheet')}.")
    elif special:
        table = _read_special(path, special, sheet)
    else:
        table = read_delimited(raw, source, expected, encoding, decimal, typed)
    if table.frame.empty:
        hint = " ".join(table.notes) or "Check the file."
        raise InputError(f"{source}: there are no rows below the header. {hint}")
    if typed:
        _refuse_totals(table)
    return table


def _unreadable(source: str, kind: str, error: Exception) -> InputError:
    return InputError(f"{source}: cannot be read as {kind} ({shorten(error)}). Save it as CSV.")


def _read_special(path: Path, special: Format, part: str | None) -> Table:
    kind, read = special
    try:
        with quietly():
            table = read(path, part)
    except ImportError:
        raise InputError(
            f"{path}: {kind} needs bftest's extra 'formats'. In a clone, run "
            'pip install ".[formats]".'
        ) from None
    except InputError:
        raise
    except Exception as error:  # a damaged file can fail in any way
        raise _unreadable(str(path), kind, error) from None
    table.frame, table.source = table.frame.set_axis(range(1, len(table.frame) + 1)), str(path)
    return table


def _read_workbook(
    raw: bytes, source: str, expected: Expected, sheet: str | None, decimal: str | None
) -> Table:
    try:
        with quietly(), pd.ExcelFile(io.BytesIO(raw)) as book:
            sheets = [str(name) for name in book.sheet_names]
            chosen = sheet if sheet in sheets else sheets[0]
            cells = pd.read_excel(book, chosen, header=None, dtype=object, keep_default_na=False)
            _name_errors(cells, book.book, chosen)
    except Exception as error:  # a damaged file can fail in any way
        raise _unreadable(source, "an Excel workbook", error) from None
    if sheet not in (None, chosen):
        remedy = suggest(sheet, sheets)
        raise InputError(f"{source}: there is no sheet '{shorten(sheet)}'. {remedy}")
    if cells.empty:
        remedy = f"Choose another with {mention('sheet')}."
        raise InputError(f"{source}: the sheet '{chosen}' is empty. {remedy}")
    cells.index = pd.RangeIndex(1, len(cells) + 1)
    start = find_header(cells.head(100).map(str).to_numpy().tolist(), expected)
    body = cells.iloc[start + 1 :].set_axis([clean_name(c) for c in cells.iloc[start]], axis=1)
    blank = body.map(lambda cell: isinstance(cell, str) and not cell.strip()).all(axis=1)
    notes = []
    if len(sheets) > 1 and sheet is None:
        remedy = f"{mention('sheet')} chooses another."
        notes.append(f"{source}: the sheet '{chosen}' was read. {remedy}")
    return Table(body[~blank], source, decimal, ".", notes)


def _name_errors(cells: pd.DataFrame, book: Any, sheet: str) -> None:
    """pandas reads every error as NaN, but #N/A is a missing value and #DIV/0! is a fault."""
    places = np.argwhere(cells.isna().to_numpy())
    if len(places) and hasattr(book, "sheet_by_name"):
        from xlrd import error_text_from_code

        for row, column in places:
            code = book.sheet_by_name(sheet).cell_value(row, column)
            cells.iat[row, column] = error_text_from_code.get(code, "#ERROR")
    elif len(places):
        book[sheet].reset_dimensions()  # the size that a file states can be wrong
        rows = list(book[sheet].iter_rows(values_only=True))
        for row, column in places:
            cells.iat[row, column] = rows[row][column]


def _refuse_totals(table: Table) -> None:
    """A last row of totals would pass for an observation, because its label goes unread."""
    for position, cell in enumerate(table.frame.iloc[-1]):
        summary = isinstance(cell, str) and cell.strip(" :").casefold() in _SUMMARY_WORDS
        if summary and (table.frame.iloc[:, position] == cell).sum() == 1:
            raise InputError(
                f"{table.place(-1)}: '{cell}' marks a summary, not an observation. "
                "Delete the row, or relabel it if it is an observation."
            )
