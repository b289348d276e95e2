"""Dates and times as people and programs write them, and the steps between them."""

import re
from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bftest.errors import InputError, shorten

_MILLISECONDS = {"day": 86_400_000, "hour": 3_600_000, "minute": 60_000, "second": 1000}
_ZONE = re.compile(r"(\d:\d\d(?::\d\d(?:\.\d+)?)?)\s*(?:Z|[-+]\d\d(?::?\d\d)?)$")
_DAY_AND_TIME = r"^(.*?)(?:[ T]+(\d\d?:\d\d)(:\d\d(?:\.\d+)?)?)?$"
_NAMED_MONTHS = ("%d%b%Y", "%d%B%Y", "%b%Y", "%B%Y", "%b%d%Y", "%B%d%Y")  # Stata's is the first
_NUMBERED = r"^(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)$"


class Times(NamedTuple):
    """Moments by the local clock and in UTC. Without a time zone, the two are the same."""

    local: pd.DatetimeIndex
    instants: pd.DatetimeIndex

    @classmethod
    def of(cls, dates: pd.Series | pd.Index) -> "Times":
        """From pandas' dates, with or without a zone."""
        index = pd.DatetimeIndex(dates)
        return cls(index.tz_localize(None), index.tz_convert(None) if index.tz else index)

    def steps(self) -> tuple[NDArray[np.int64], str]:
        """Each moment as a whole number of the longest unit that fits them all, and that unit.

        Days and months follow the local calendar, which summer time does not change. Shorter
        steps follow the instants.
        """
        local, instants = (each.to_numpy().astype("M8[ms]").astype(np.int64) for each in self)
        months, one_day = np.asarray(self.local.year * 12 + self.local.month), _MILLISECONDS["day"]
        distinct, gaps = len(np.unique(instants)), np.diff(np.unique(local))
        weekly = len(gaps) > 0 and not (gaps % (7 * one_day)).any()
        steady = _all_equal(gaps) and not _all_equal(np.diff(np.unique(months)))  # as every 30 days
        if len(np.unique(months)) == distinct and not (weekly or steady):
            return months.astype(np.int64), "month"
        if len(gaps) + 1 == distinct and not (gaps % one_day).any():
            return (local - local.min()) // one_day, "day"
        elapsed = instants - instants.min()
        for unit, length in _MILLISECONDS.items():
            if not (elapsed % length).any():
                return elapsed // length, unit
        return elapsed, "millisecond"


def read_times(labels: pd.Index, name: str, notes: list[str]) -> Times | None:
    """The distinct labels of a column as times; None if one of them is no date."""
    if isinstance(labels, pd.DatetimeIndex):
        return Times.of(labels)
    texts = pd.Series(labels.map(str), dtype=object)
    days, hours, seconds = (part for _, part in texts.str.extract(_DAY_AND_TIME).items())
    clock = pd.to_timedelta(hours.fillna("0:00") + seconds.fillna(":00"), errors="coerce")
    if (numbered := days.str.extract(_NUMBERED)).notna().all(axis=None):
        return _day_or_month_first(numbered, clock, f"'{shorten(texts[0])}' in {name}", notes)
    if times := iso_times(texts):
        return times
    bare = days.str.replace(r"[-/ ,.]", "", regex=True)
    dates = pd.to_datetime(days, format="%m/%Y", errors="coerce")
    for style in _NAMED_MONTHS:
        dates = dates.fillna(pd.to_datetime(bare, format=style, errors="coerce"))
    return Times.of(dates + clock) if (dates + clock).notna().all() else None


def iso_times(labels: Iterable[object]) -> Times | None:
    """Labels such as 2020-01-31 or 2020-01-31 14:00+01:00; None if one of them is not."""
    texts = pd.Series(list(map(str, labels)), dtype=object)
    parse = partial(pd.to_datetime, format="ISO8601", errors="coerce", utc=True)
    local, instants = parse(texts.str.replace(_ZONE, r"\1", regex=True)), parse(texts)
    if local.isna().any() or instants.isna().any():
        return None
    return Times(Times.of(local).instants, Times.of(instants).instants)


def has_zone(text: str) -> bool:
    """Whether a time ends in its offset from UTC."""
    return bool(_ZONE.search(text))


def _day_or_month_first(
    parts: pd.DataFrame, clock: pd.Series, example: str, notes: list[str]
) -> Times:
    """The one reading of dates such as 02/01/2015 that is valid, or else evenly spaced."""
    first, second, year = (parts[column] for column in parts)
    remedy = "Write the dates as 2020-01-31."
    if (year.str.len() < 4).any():
        raise InputError(f"dates such as {example} do not give their century. {remedy}")
    readings = {}
    for order, day, month in (("day", first, second), ("month", second, first)):
        days = pd.to_datetime(year + "-" + month + "-" + day, format="%Y-%m-%d", errors="coerce")
        readings[order] = days + clock
    valid = {order: Times.of(dates) for order, dates in readings.items() if dates.notna().all()}
    if not valid:
        raise InputError(
            f"dates such as {example} are not all valid with the day first, nor with the month "
            f"first. {remedy}"
        )
    if readings["day"].equals(readings["month"]):
        return valid["day"]
    reason = "valid"
    if len(valid) > 1:
        reason = "evenly spaced"
        gaps = {order: np.diff(np.unique(times.steps()[0])) for order, times in valid.items()}
        valid = {order: times for order, times in valid.items() if _all_equal(gaps[order])}
    if len(valid) != 1:
        raise InputError(
            f"dates such as {example} can have the day or the month first, and their spacing "
            f"does not tell which. {remedy}"
        )
    ((order, times),) = valid.items()
    notes.append(
        f"Dates such as {example} were read with the {order} first, since only that reading is "
        f"{reason}."
    )
    return times


def _all_equal(gaps: np.ndarray) -> bool:
    return len(np.unique(gaps)) <= 1
