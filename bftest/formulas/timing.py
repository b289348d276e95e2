"""From a table's time and panel columns to whole periods."""

import numpy as np
import pandas as pd

from bftest.errors import InputError, shorten
from bftest.numerics.groups import Clock
from bftest.numerics.linalg import Index, Mask
from bftest.tabular.table import Table

_PER_YEAR = (1, 2, 4, 12)  # as R's time() writes halves, quarters and months
_NAMED_MONTHS = ("%d%b%Y", "%d%B%Y", "%b%Y", "%B%Y")  # the first is how Stata exports dates
_SECONDS = {"day": 86_400, "hour": 3600, "minute": 60, "second": 1}


def read_clock(
    table: Table, panel: str | None, time: str | None, notes: list[str]
) -> tuple[Clock, Mask]:
    """The clock of every row, and which rows have a panel and a time. Without times, rows count."""
    n = len(table.frame)
    panels = np.zeros(n, dtype=np.int64)
    if panel:
        panels = table.column(panel, True).cat.codes.to_numpy().astype(np.int64)
    periods, known = pd.Series(panels).groupby(panels).cumcount().to_numpy(), panels >= 0
    if time:
        labels = table.column(time, True).cat.remove_unused_categories()
        codes = labels.cat.codes.to_numpy()
        if (codes < 0).all():
            raise InputError(f"{table.source}: the column '{time}' is empty. Fill it in.")
        periods, known = _periods(labels.cat.categories, time, notes)[codes], known & (codes >= 0)
    clock = Clock(np.where(known, panels, panels.max() + 1 + np.arange(n)), periods)
    repeated = pd.Series(clock.keys).duplicated().to_numpy()
    if repeated.any():
        again = int(repeated.argmax())
        first = table.frame.index[int((clock.keys == clock.keys[again]).argmax())]
        remedy = "Remove one of the rows." if panel else "For panel data, give --panel."
        raise InputError(
            f"{table.place(again, time)}: the time repeats that of row {first}. {remedy}"
        )
    return clock, known


def _periods(times: pd.Index, name: str, notes: list[str]) -> Index:
    """Each distinct time in periods. A period is the longest step that fits them all."""
    numbers = pd.to_numeric(times.map(str), errors="coerce").to_numpy(dtype=float)
    counts, unit = (
        _from_dates(times, name) if np.isnan(numbers).any() else _from_numbers(numbers, name)
    )
    step = int(np.gcd.reduce(counts - counts.min())) or 1
    if len(gaps := np.diff(np.unique(counts))) and gaps.min() > step:
        raise InputError(
            f"time: the times in {name} are unevenly spaced, and no two are neighbours. Number the "
            "periods, or if these are a spreadsheet's day numbers, format them as dates."
        )
    if step > 1 or unit != "unit":
        notes.append(f"The times in {name} are {step} {unit}{'s' * (step > 1)} apart.")
    return (counts - counts.min()) // step


def _from_numbers(numbers: np.ndarray, name: str) -> tuple[Index, str]:
    for style, digits in (("%Y%m", 6), ("%Y%m%d", 8)):
        coded = (numbers // 10 ** (digits - 4) > 1700) & (numbers // 10 ** (digits - 4) < 2200)
        if coded.all() and np.ptp(numbers // 100) and (numbers % 1 == 0).all():
            dates = pd.to_datetime(
                numbers.astype(np.int64).astype(str), format=style, errors="coerce"
            )
            if dates.notna().all():
                return _from_stamps(dates)
    for parts, unit in zip(_PER_YEAR, ("unit", "half", "quarter", "month"), strict=True):
        close = np.abs(numbers * parts - np.round(numbers * parts)) <= 0.01 * (parts == 12)
        if close.all() and np.abs(numbers).max() < 1e12:
            return np.round(numbers * parts).astype(np.int64), unit
    raise InputError(f"time: {name} is not in whole periods. Number the periods, or give dates.")


def _from_dates(times: pd.Index, name: str) -> tuple[Index, str]:
    texts = pd.Series(times.map(str))
    parts = texts.str.extract(r"(?i)^(\d{4})[-: ]?([qm])(\d\d?)$")
    if parts.notna().all(axis=None) and parts[1].str.lower().nunique() == 1:
        each, unit = (4, "quarter") if parts[1][0] in "qQ" else (12, "month")
        if parts[2].astype(int).between(1, each).all():
            return (parts[0].astype(int) * each + parts[2].astype(int)).to_numpy(), unit
    dates = pd.to_datetime(texts, format="ISO8601", errors="coerce", utc=True)
    for style in _NAMED_MONTHS if dates.isna().all() else ():
        bare = texts.str.replace(r"[-/ ,.]", "", regex=True)
        dates = dates.fillna(pd.to_datetime(bare, format=style, errors="coerce", utc=True))
    if dates.isna().any():
        raise InputError(
            f"time: '{shorten(texts[dates.isna()].iloc[0])}' in {name} is not a number or a date "
            "that can be read in only one way. Write it as 2020-01-31, 2020-01 or 2020q1."
        )
    if isinstance(times, pd.DatetimeIndex):  # local days, which summer time does not change
        return _from_stamps(times.tz_localize(None))
    return _from_stamps(pd.DatetimeIndex(dates).tz_localize(None))


def _from_stamps(dates: pd.DatetimeIndex) -> tuple[Index, str]:
    months = np.asarray(dates.year * 12 + dates.month, dtype=np.int64)
    seconds = dates.to_numpy().astype("datetime64[s]").astype(np.int64)
    weekly = len(dates) > 1 and not (np.diff(seconds) % (7 * _SECONDS["day"])).any()
    if len(np.unique(months)) == len(dates) and not weekly:
        return months, "month"
    unit = next(u for u, size in _SECONDS.items() if not ((seconds - seconds[0]) % size).any())
    return (seconds - seconds[0]) // _SECONDS[unit], unit
