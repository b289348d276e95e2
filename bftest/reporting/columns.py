"""The columns of a results file or a published table, after a spreadsheet or R has saved it."""

import itertools
import math
import re
import unicodedata
from decimal import Decimal

from bftest.errors import InputError, Say, shorten
from bftest.studies.results import SCENARIO, number_text, unprotect
from bftest.tabular.numbers import PATTERNS, decimal_mark, parse_numbers
from bftest.tabular.table import Table

REMEDY = "Restore the file, or run the study again."
_ROW_NAMES = re.compile(r"X(\.\d+)?|\.\.\.\d+|Unnamed: \d+|index|row\.?names?|Column\d+|V1")
_FLOAT_ERROR = 1e-12  # in a rate that was computed, and not rounded


def grid_columns(table: Table, others: list[str], say: Say) -> dict[str, list[float] | list[str]]:
    """Any scenarios, then the numeric columns among `others`. What changes least often leads."""
    scenarios, changes = {}, {}
    for name in others:
        cells = table.text(name).tolist()
        if _ROW_NAMES.fullmatch(name) and len(set(cells)) == len(table.frame):
            continue
        numeric = [any(pattern.fullmatch(cell) for pattern in PATTERNS.values()) for cell in cells]
        if name.casefold() == SCENARIO and not (numeric and all(numeric)):
            scenarios[name] = column_labels(table, name)
        elif any(numeric):
            changes[name] = sum(a != b for a, b in itertools.pairwise(cells))
        else:
            say(f"{table.source}: the column '{shorten(name)}' holds no numbers, and is ignored.")
    ordered = sorted(changes, key=changes.__getitem__)
    return {**scenarios, **{name: column_numbers(table, name) for name in ordered}}


def column_labels(table: Table, name: str) -> list[str]:
    """A column of labels, as they were before they were protected from a spreadsheet."""
    cells = table.frame[name].fillna("")
    return [unprotect(unicodedata.normalize("NFC", str(cell).strip())) for cell in cells]


def column_numbers(
    table: Table, name: str, optional: bool = False, remedy: str = REMEDY
) -> list[float]:
    """A column of numbers or percentages, in a table that was read as text."""
    text = table.text(name).str.removesuffix("%").str.strip()
    mark = table.mark or decimal_mark(text) or table.presumed
    values = parse_numbers(text, mark) / (1 + 99 * table.text(name).str.endswith("%"))
    values = values.reindex(range(len(table.frame)))
    for position in values.index[~(values.abs() < math.inf)]:
        if position in text.index:
            found = f"'{shorten(text[position])}' is not a number"
            raise InputError(f"{table.place(position, name)}: {found}. {remedy}")
        if not optional:
            found = "the value is missing, so the file may be truncated"
            raise InputError(f"{table.place(position, name)}: {found}. {remedy}")
    return [float(number_text(value)) for value in values]


def rounding(value: float) -> float:
    """Half a unit in the last digit. A spreadsheet saves the digits that it shows, two or more."""
    return 0.5 * 10.0 ** min(int(Decimal(repr(value)).as_tuple().exponent), -2) + _FLOAT_ERROR
