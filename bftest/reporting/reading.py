"""Reading results back, even after a spreadsheet or R has saved them."""

import glob
import itertools
import math
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

from bftest.errors import InputError, Say, choose_word, listing, located, shorten
from bftest.files import decode, read_bytes
from bftest.reporting.columns import REMEDY, column_labels, column_numbers, grid_columns, rounding
from bftest.reporting.companions import stored_companions
from bftest.reporting.provenance import with_provenance
from bftest.reporting.writing import read_provenance
from bftest.studies.results import (
    COLUMNS,
    MEASURE_COLUMNS,
    MEASURES,
    OF_THE_INTERVAL,
    Key,
    Measured,
    Results,
    Rows,
    Settings,
    describe,
)
from bftest.tabular.reading import read_table
from bftest.tabular.table import Table

_LONGEST_HEADER = 100_000  # bytes


def read_results(path: Path, say: Say) -> Results:
    """The checked results, with their measures and their provenance if those lie beside them.

    `path` may also be the file of measures, which is then read alone.
    """
    provenance, beside = stored_companions(path)
    if beside.is_file() and _has_no_rates(path, provenance):
        _refuse_rivals(path, beside)
        return _read_file(beside, say)
    results = _read_file(path, say)
    # The provenance of a study without estimates shows that a file beside it is another's.
    if not (results.rates and beside.is_file()) or (results.provenance and not results.measures):
        return results
    measured = _read_file(beside, say)
    if measured.grid != results.grid:
        say(f"{beside} has another grid than {path}, so it is ignored.")
        return results
    if _is_of_another_run(measured, results):
        say(f"{beside} is from another run than {path}, so it is ignored.")
        return results
    return replace(results, rows=results.rates | measured.measures)


def _is_of_another_run(measured: Results, results: Results) -> bool:
    """The provenance files say so. Where neither has one, only the cells can."""
    if measured.provenance or results.provenance:
        return measured.provenance.get("study") != results.provenance.get("study")
    return _cells(measured.measures) != _cells(results.rates)


def _cells(rows: Rows) -> set[tuple[Settings, int, int]]:
    return {(key.grid, key.n, row.replications) for key, row in rows.items()}


def _refuse_rivals(path: Path, measures: Path) -> None:
    """A file with no rates cannot show that the measures are its own, if another claims them."""
    header = ",".join(COLUMNS).encode()
    for other in path.parent.glob(f"{glob.escape(path.stem)}*"):
        claims = other.name != path.name and stored_companions(other)[1] == measures
        if claims and other.is_file() and header in read_bytes(other, _LONGEST_HEADER):
            raise InputError(
                f"{path}: {measures} may belong to {other} instead. Report that file of measures "
                "itself, or run the study again under a name of its own."
            )


def _has_no_rates(path: Path, provenance: Path) -> bool:
    """Whether it is the header alone, as a study with no hypothesis writes it."""
    raw = read_bytes(path, _LONGEST_HEADER)
    if len(raw) == _LONGEST_HEADER or (read_provenance(provenance) or {}).get("rows"):
        return False
    try:
        return len(decode(raw)[0].strip().splitlines()) == 1
    except InputError:  # such as a workbook
        return False


def _read_file(path: Path, say: Say) -> Results:
    table = read_table(path, lambda name: name.casefold() in COLUMNS + MEASURE_COLUMNS, typed=False)
    names = {name.casefold(): name for name in table.names}
    of_measures = "statistic" not in names and not {"estimate", "measure"}.isdisjoint(names)
    wanted = MEASURE_COLUMNS if of_measures else COLUMNS
    if missing := [column for column in wanted if column not in names]:
        remedy = "Give a file that bftest simulate wrote."
        raise InputError(f"{path}: the column '{missing[0]}' is missing. {remedy}")
    fixed = {column: names[column] for column in wanted}
    axes = grid_columns(table, [name for name in table.names if name not in fixed.values()], say)
    settings = [tuple(axis[i] for axis in axes.values()) for i in range(len(table.frame))]
    recased = all(name != column for column, name in fixed.items())
    grid = tuple(name.lower() if recased else name for name in axes)
    results = Results(grid, _rows(table, settings, fixed))
    for note in table.notes:
        say(note)
    _check_complete(grid, results.rows, table)
    described = with_provenance(results, path, say)
    _check_errors(results, described, table, say)
    return described


def _rows(table: Table, settings: list[Settings], fixed: dict[str, str]) -> Rows:
    """The rows of either kind of file. `fixed` has the file's own names for its columns."""
    of_rates = "rate" in fixed
    counted = ["n", "replications", "failures", *(["rejections"] if of_rates else [])]
    whole = [column_numbers(table, fixed[name]) for name in counted]
    if of_rates:
        measures: list[Any] = column_numbers(table, fixed["alpha"])
    else:
        measures = _measure_names(table, fixed["measure"])
    values = column_numbers(table, fixed["rate" if of_rates else "value"], optional=True)
    errors = column_numbers(table, fixed["mcse"], optional=True)
    rows: Rows = {}
    for i, label in enumerate(column_labels(table, fixed["statistic" if of_rates else "estimate"])):
        numbers = [column[i] for column in whole]
        n, replications, failures, *rejections = map(int, numbers)
        key = Key(settings[i], n, label, measures[i])
        shown = Measured(values[i], errors[i], replications, failures)
        try:
            _check_row(key, numbers, rows)
            rows[key] = _rate(key, shown, *rejections) if of_rates else _measure(key, shown)
        except InputError as fault:
            raise InputError(f"{table.place(i)}: {fault}. {REMEDY}") from None
    return rows


def _measure_names(table: Table, column: str) -> list[str]:
    names = []
    for i, name in enumerate(column_labels(table, column)):
        with located(table.place(i)):
            names.append(choose_word(name, MEASURES))
    return names


def _check_row(key: Key, whole: list[float], earlier: Rows) -> None:
    """`whole` holds n, the replications and the other counts."""
    texts = [text for text in (*key.grid, key.label) if isinstance(text, str)]
    if key in earlier:
        raise InputError("it repeats the settings of an earlier row")
    if any(value < 0 or value != int(value) for value in whole):
        raise InputError("n and the counts must be whole numbers, not below zero")
    if not all(text and text.isprintable() for text in texts):
        raise InputError("a label is missing, or is not on one line")
    if min(whole[:2]) < 1:
        raise InputError("n or replications is out of range")


def _rate(key: Key, shown: Measured, rejections: int) -> Measured:
    """The rate that the counts give, with the error that is shown if that is not the binomial."""
    if not 0 < float(key.measure) < 1:
        raise InputError("alpha is out of range")
    if rejections > shown.successes:
        raise InputError("rejections and failures add up to more than the replications")
    row = Measured.share(shown.replications, shown.failures, rejections)
    if row.mcse > 0 and shown.mcse >= 0 and abs(shown.mcse - row.mcse) > rounding(shown.mcse):
        row = Measured.share(*row.counts, inflation=shown.mcse / row.mcse)
    for column, value, exact in (("rate", shown.value, row.value), ("mcse", shown.mcse, row.mcse)):
        if math.isnan(value) and not math.isnan(exact):
            raise InputError(f"{column} is missing, so the file may be truncated")
        if not math.isnan(value) and not abs(value - exact) <= rounding(value):
            raise InputError(f"{column} is {value:g}, but the counts give {exact:g}")
    return row


def _measure(key: Key, shown: Measured) -> Measured:
    if shown.successes < 0:
        raise InputError("there are more failures than replications")
    if math.isnan(shown.value) and shown.successes > 1:
        raise InputError("the value is missing")
    least = -math.inf if key.measure in ("mean", "bias", "median_bias") else 0
    most = 1 if key.measure == "coverage" else math.inf
    if shown.value < least or shown.value > most or shown.mcse < 0:
        raise InputError("the value or its mcse is out of range")
    return shown


def _check_errors(read: Results, described: Results, table: Table, say: Say) -> None:
    """Only a size-adjusted rate has an mcse that its counts do not give."""
    adjusted = {key.label for key, row in described.rows.items() if row.inflation != 1}
    for i, (key, row) in enumerate(read.rows.items()):
        if row.inflation != 1 and key.label not in adjusted:
            binomial = row.binomial_error(row.value)
            fault = f"mcse is {row.mcse:g}, but the counts give {binomial:g}"
            raise InputError(f"{table.place(i)}: {fault}. {REMEDY}")
    if adjusted and not described.provenance:
        labels = listing(sorted(adjusted))
        say(
            f"The mcse of {labels} is not binomial. It is taken to be that of a size-adjusted rate."
        )


def _check_complete(names: tuple[str, ...], keys: Collection[Key], table: Table) -> None:
    """A study has a row for every combination of its settings. A scenario may have its own n.

    The estimate of a user's function may have no standard error or interval.
    """
    grids, _, labels, parts = (dict.fromkeys(values) for values in zip(*keys, strict=True))
    lacking = set(itertools.product(labels, OF_THE_INTERVAL)) - {key[2:] for key in keys}
    has_scenarios = any(isinstance(value, str) for value in next(iter(grids)))
    sizes: dict[Settings, dict[int, None]] = {}
    for key in keys:
        sizes.setdefault(key.grid[:1] if has_scenarios else (), {})[key.n] = None
    for grid in itertools.product(*map(dict.fromkeys, zip(*grids, strict=True))):
        own = sizes[grid[:1] if has_scenarios else ()]
        for n, label, part in itertools.product(own, labels, parts):
            if (grid, n, label, part) not in keys and (label, part) not in lacking:
                last = "measure" if isinstance(part, str) else "alpha"
                cell = describe((*names, "n", last), (*grid, n, part))
                raise InputError(
                    f"{table.place(-1)}: the file ends with no row for {shorten(label)} at {cell}, "
                    f"so it is truncated or incomplete. {REMEDY}"
                )
