"""Dates and times: in comparisons, where they are never arithmetic, and as whole periods."""

import ast
import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import permutations
from typing import NamedTuple

import numpy as np
import pandas as pd

from bftest.errors import InputError, located, mention, named, shorten
from bftest.inference.formulas.syntax import inside, parts_of, spelling
from bftest.inference.formulas.values import refusal
from bftest.numerics import Index, Mask, TimeIndex
from bftest.tabular.dates import Times, iso_times, read_times
from bftest.tabular.labels import about_twins, level_name
from bftest.tabular.table import Table

_PER_YEAR = (1, 2, 4, 12)  # as R's time() writes halves, quarters and months
_MOST_PERIODS = 10**12  # so that a panel and a period fit in one 64-bit key
_ROUNDED_MONTH = 0.01  # twelfths have no exact decimals, so they may miss a month by this
# 2020-10, 10/2020, 1/2/20 and 20200120, as `spelling` gives them.
_LIKE_A_DATE = re.compile(r"\d{4} [-/] \d\d?|\d\d? / \d{4}|\d{1,4}( [-/] \d{1,4}){2}|(19|20)\d{6}")


def read_time_index(
    table: Table,
    panel: str | None,
    time: str | None,
    notes: list[str],
    selected: Callable[[], Mask | None] = lambda: None,
) -> tuple[TimeIndex, Mask]:
    """Each row's panel and period, and which rows have both. Without times, rows are periods.

    If times repeat, only the rows that a condition has `selected` are given one.
    """
    n = len(table.frame)
    panels, label = np.zeros(n, dtype=np.int64), None
    if panel:
        labels = table.column(panel, True).cat
        panels = labels.codes.to_numpy().astype(np.int64)
        notes += about_twins(panel, labels.categories)
        label = partial(_unit_name, panel, labels.categories)
    periods, known = in_row_order(panels), panels >= 0
    if time:
        periods, timed = _time_column(table, time, notes)
        known &= timed
    time_index, repeated = _indexed(panels, periods, known)
    if repeated.any() and (chosen := selected()) is not None:
        known &= chosen
        time_index, repeated = _indexed(panels, periods, known)
        notes.append(
            f"Times repeat outside {mention('where')}, so lags reach only the rows it keeps. "
            f"For them to reach others, give {mention('panel')}."
        )
    if repeated.any():
        again = int(repeated.argmax())
        first = table.frame.index[int((time_index.keys == time_index.keys[again]).argmax())]
        remedy = "Remove one of the rows." if panel else f"For panel data, give {mention('panel')}."
        place = table.place(again, time)
        raise InputError(f"{place}: the time repeats that of row {first}. {remedy}")
    return TimeIndex(time_index.panels, time_index.periods, label), known


def in_row_order(panels: Index) -> Index:
    """Each row's period, if the rows of a panel follow one another."""
    return pd.Series(panels).groupby(panels).cumcount().to_numpy()


def _unit_name(column: str, levels: pd.Index, code: int) -> str:
    return level_name(column, levels[code])


def _indexed(panels: Index, periods: Index, known: Mask) -> tuple[TimeIndex, Mask]:
    """The index, with a panel of its own for each row that is not known; and the repeated rows."""
    index = TimeIndex(np.where(known, panels, panels.max() + 1 + np.arange(len(known))), periods)
    return index, pd.Series(index.keys).duplicated().to_numpy()


def _time_column(table: Table, name: str, notes: list[str]) -> tuple[Index, Mask]:
    """Each row's period, and which rows have one."""
    if (dates := table.stored_dates(name)) is not None:
        with suppress(InputError):  # Stata's weeks are evenly spaced as numbers, but not as dates
            return _periods(dates.astype("category"), name, notes)
    labels = table.column(name, True).cat.remove_unused_categories()
    if labels.isna().all():
        raise InputError(f"{table.source}: the column '{name}' is empty. Fill it in.")
    with located(named("time")):
        return _periods(labels, name, notes)


def _periods(labels: pd.Series, name: str, notes: list[str]) -> tuple[Index, Mask]:
    """Each row's period, from its label. A period is the longest step that fits them all."""
    times, codes = labels.cat.categories, labels.cat.codes.to_numpy()
    numbers = pd.to_numeric(times.map(str), errors="coerce").to_numpy(dtype=float)
    dated = np.isnan(numbers).any()
    counts, unit = _from_dates(times, name, notes) if dated else _from_numbers(numbers, name)
    counts = counts - counts.min()
    step, gaps = int(np.gcd.reduce(counts)) or 1, np.diff(np.unique(counts))
    if (len(gaps) and gaps.min() > step) or counts.max() // step > _MOST_PERIODS:
        raise InputError(
            f"the times in {name} are unevenly spaced, and no two are neighbours. Number the "
            "periods, or if these are a spreadsheet's day numbers, format them as dates."
        )
    if step > 1 or unit != "unit":
        notes.append(f"The times in {name} are {step} {unit}{'s' * (step > 1)} apart.")
    return (counts // step)[codes], codes >= 0


def _from_numbers(numbers: np.ndarray, name: str) -> tuple[Index, str]:
    for style, digits in (("%Y%m", 6), ("%Y%m%d", 8)):
        coded = (numbers // 10 ** (digits - 4) > 1700) & (numbers // 10 ** (digits - 4) < 2200)
        if coded.all() and np.ptp(numbers // 100) and (numbers % 1 == 0).all():
            texts = numbers.astype(np.int64).astype(str)
            dates = pd.to_datetime(texts, format=style, errors="coerce")
            if dates.notna().all():
                return Times.of(dates).steps()
    for parts, unit in zip(_PER_YEAR, ("unit", "half", "quarter", "month"), strict=True):
        allowed = _ROUNDED_MONTH if parts == 12 else 0
        close = np.abs(numbers * parts - np.round(numbers * parts)) <= allowed
        if close.all() and np.abs(numbers * parts).max() < 2**53:
            return np.round(numbers * parts).astype(np.int64), unit
    raise InputError(f"{name} is not in whole periods. Number the periods, or give dates.")


def _from_dates(times: pd.Index, name: str, notes: list[str]) -> tuple[Index, str]:
    texts = pd.Series(times.map(str))
    parts = texts.str.extract(r"(?i)^(\d{4})[-: ]?([qm])(\d\d?)$")
    if parts.notna().all(axis=None) and parts[1].str.lower().nunique() == 1:
        each, unit = (4, "quarter") if parts[1][0] in "qQ" else (12, "month")
        if parts[2].astype(int).between(1, each).all():
            return (parts[0].astype(int) * each + parts[2].astype(int)).to_numpy(), unit
    if found := read_times(times, name, notes):
        return found.steps()
    raise InputError(
        f"not every time in {name} is a number, or a valid date in one style. Look at "
        f"'{shorten(_odd_one(texts))}', and write the times as 2020-01-31, 2020-01 or 2020q1."
    )


def _odd_one(texts: pd.Series) -> str:
    """A text whose pattern of digits and letters is the rarest."""
    patterns = texts.replace({"[0-9]+": "0", "[A-Za-z]+": "a"}, regex=True)
    return str(texts[patterns.map(patterns.value_counts()).idxmin()])


def refuse_date_arithmetic(node: ast.expr, table: Table) -> None:
    """Stata's dates are numbers, so nothing else would stop day >= 2020-10 or day < 1/2/20."""
    for part in inside(node):
        sides = parts_of(part) if isinstance(part, ast.Compare) else []
        for column, other in permutations(sides, 2):
            if not (isinstance(column, ast.Name) and _LIKE_A_DATE.fullmatch(spelling(other))):
                continue
            if table.stored_dates(column.id) is not None:
                raise refusal(part, f"{column.id} holds dates. Write a date as 2020-01-31.")


def as_dates(table: Table, name: str, labels: pd.Series, notes: list[str]) -> pd.Series:
    """A column's labels as dates. ISO dates, and labels that are no dates, stay as they are."""
    if (stored := table.stored_dates(name)) is not None:
        return stored.astype("category")
    levels = labels.cat.categories
    if iso_times(levels) or not (times := read_times(levels, name, notes)):
        return labels
    return pd.Series(times.local[labels.cat.codes]).mask(labels.isna()).astype("category")


class Ordering(NamedTuple):
    """How the rows of a table follow one another. `time_index` covers them all, used or not."""

    time_index: TimeIndex | None = None
    has_panels: bool = False
    has_lags: bool = False  # the model uses lag(), lead() or diff()
    has_blocks: bool = False  # a factor of the formula may mark the units of a panel
    outcome_lag: int = 0  # as in `Order`
