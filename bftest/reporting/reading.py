"""Reading a results CSV back, even after a spreadsheet or R has saved it."""

import itertools
import math
import re
import unicodedata
from decimal import Decimal
from pathlib import Path

from bftest.errors import InputError, Say, shorten
from bftest.reporting.provenance import with_provenance
from bftest.results import COLUMNS, Counts, Key, Results, describe, number_text, unprotect
from bftest.tabular.numbers import PATTERNS, decimal_mark, parse_numbers
from bftest.tabular.reading import read_table
from bftest.tabular.table import Table

_REMEDY = "Restore the file, or run the study again."
_ROW_NAMES = re.compile(r"X(\.\d+)?|\.\.\.\d+|Unnamed: \d+|index|row\.?names?|Column\d+|V1")
_FLOAT_ERROR = 1e-12  # in a rate that was computed, and not rounded


def read_results(path: Path, say: Say) -> Results:
    """The checked results, with their provenance if it lies beside them."""
    table = read_table(path, lambda name: name.casefold() in COLUMNS, typed=False)
    names = {name.casefold(): name for name in table.names}
    if missing := [column for column in COLUMNS if column not in names]:
        remedy = "Give a file that bftest simulate wrote."
        raise InputError(f"{path}: the column '{missing[0]}' is missing. {remedy}")
    fixed = {column: names[column] for column in COLUMNS}
    grid = _grid_columns(table, [name for name in table.names if name not in fixed.values()], say)
    rows = _rows(table, grid, fixed)
    for note in table.notes:
        say(note)
    recased = all(name != column for column, name in fixed.items())
    results = Results(tuple(name.lower() if recased else name for name in grid), rows)
    _check_complete(results, table)
    return with_provenance(results, path, say)


def _grid_columns(table: Table, others: list[str], say: Say) -> list[str]:
    """The other numeric columns, outermost first: the one that changes least often leads."""
    changes = {}
    for name in others:
        cells = table.text(name).tolist()
        if _ROW_NAMES.fullmatch(name) and len(set(cells)) == len(table.frame):
            continue
        if any(pattern.fullmatch(cell) for cell in cells for pattern in PATTERNS.values()):
            changes[name] = sum(a != b for a, b in itertools.pairwise(cells))
        else:
            say(f"{table.source}: the column '{shorten(name)}' holds no numbers, and is ignored.")
    return sorted(changes, key=changes.__getitem__)


def column_numbers(
    table: Table, name: str, optional: bool = False, remedy: str = _REMEDY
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


def _rows(table: Table, grid: list[str], fixed: dict[str, str]) -> dict[Key, Counts]:
    whole = [column_numbers(table, fixed[column]) for column in ("n", *Counts._fields)]
    axes = [column_numbers(table, name) for name in grid]
    levels = column_numbers(table, fixed["alpha"])
    shown = {name: column_numbers(table, fixed[name], optional=True) for name in ("rate", "mcse")}
    cells = table.frame[fixed["statistic"]].fillna("")
    labels = [unicodedata.normalize("NFC", str(cell).strip()) for cell in cells]
    rows: dict[Key, Counts] = {}
    for i, label in enumerate(labels):
        n, *tallies = (column[i] for column in whole)
        counts = Counts(*map(int, tallies))
        key = Key(tuple(axis[i] for axis in axes), int(n), unprotect(label), levels[i])
        fault = _fault(key, counts, {column: values[i] for column, values in shown.items()})
        if any(value < 0 or value != int(value) for value in (n, *tallies)):
            fault = "n and the counts must be whole numbers, not below zero"
        if key in rows:
            fault = "it repeats the settings of an earlier row"
        if fault:
            raise InputError(f"{table.place(i)}: {fault}. {_REMEDY}")
        rows[key] = counts
    return rows


def _fault(key: Key, counts: Counts, shown: dict[str, float]) -> str | None:
    if not key.statistic or not key.statistic.isprintable():
        return "the statistic has no label on one line"
    if not 0 < key.alpha < 1 or key.n < 1 or counts.replications < 1:
        return "alpha, n or replications is out of range"
    if not 0 <= counts.rejections <= counts.successes:
        return "rejections and failures add up to more than the replications"
    for column, value in shown.items():
        exact = getattr(counts, column)
        if math.isnan(value) and not math.isnan(exact):
            return f"{column} is missing, so the file may be truncated"
        if not math.isnan(value) and not abs(value - exact) <= _rounding(value):
            return f"{column} is {value:g}, but the counts give {exact:g}"
    return None


def _rounding(value: float) -> float:
    """Half a unit in the last digit. A spreadsheet saves the digits that it shows, two or more."""
    return 0.5 * 10.0 ** min(int(Decimal(repr(value)).as_tuple().exponent), -2) + _FLOAT_ERROR


def _check_complete(results: Results, table: Table) -> None:
    """A study has a row for every combination of its settings."""
    axes = [dict.fromkeys(values) for values in zip(*results.distinct("grid"), strict=True)]
    parts = [results.distinct(part) for part in Key._fields[1:]]
    for *grid, n, statistic, alpha in itertools.product(*axes, *parts):
        if Key(tuple(grid), n, statistic, alpha) not in results.rows:
            cell = describe((*results.grid, "n", "alpha"), (*grid, n, alpha))
            raise InputError(
                f"{table.place(-1)}: the file ends with no row for {shorten(statistic)} at {cell}, "
                f"so it is truncated or incomplete. {_REMEDY}"
            )
