"""Dates and times, in conditions and as the order of lags."""

import numpy as np
import pandas as pd
import polars
import pyarrow
import pytest
from helpers import FAULTS, ROOT, notes
from numpy.testing import assert_allclose

import bftest
from bftest import InputError

STATA = FAULTS / "dates.dta"
DATED = pd.read_stata(STATA)  # 60 days from 2020-01-01
SERIES = DATED[["y", "x"]]
IN_ROW_ORDER = bftest.fit(SERIES, "y ~ lag(x)", lags=2).estimates


def assert_consecutive(data, time="t"):
    found = bftest.test(data, "y ~ lag(x)", "lag(x) = 0", time=time, lags=2)
    assert_allclose(found.estimates[["estimate", "std_error"]], IN_ROW_ORDER)
    return notes(found)


@pytest.mark.parametrize(
    "where", ["day >= 2020-01-20", "day >= '2020-01-20'", "2020-1-19 < day", "day>2020-01-19 12:00"]
)
def test_a_date_in_a_condition_is_a_date(where):
    zoned = DATED.assign(day=DATED.day.dt.tz_localize("Asia/Tokyo"))
    styled = [DATED.assign(day=DATED.day.dt.strftime(s)) for s in ("%d.%m.%Y", "%d%b%Y", "%Y%m%d")]
    for data in (STATA, DATED, zoned, polars.from_pandas(zoned), *styled):
        found = bftest.fit(data, "y ~ x", where=where)
        assert found.n == 41
        assert found.estimates.estimate["x"] == pytest.approx(0.835071, abs=5e-7)  # R's lm


def test_a_date_in_a_term_or_in_a_list_is_a_date():
    late = bftest.fit(DATED.assign(late=DATED.index >= 19), "y ~ late").estimates
    for data in (STATA, DATED):
        assert_allclose(bftest.fit(data, "y ~ I(day >= 2020-01-20)").estimates, late)
        assert bftest.fit(data, "y ~ x", where="!(day %in% c(2020-01-02, 2020-01-05))").n == 58


def test_statas_day_numbers_are_still_numbers():
    assert bftest.fit(STATA, "y ~ x + day", where="day >= 21934").n == 41


@pytest.mark.parametrize(
    "date",
    [
        "1/20/2020",
        "20-01-2020",
        "2020/01/20",
        "2020-01",
        "2020-10",
        "1/20/20",
        "2020-02-30",
        "20200120",
    ],
)
def test_any_other_bare_date_is_refused(date):
    for formula, where in (("y ~ x", f"day >= {date}"), (f"y ~ I(day < {date})", None)):
        with pytest.raises(InputError, match="2020-01-31"):
            bftest.fit(STATA, formula, where=where)


@pytest.mark.parametrize("column", [DATED.x, np.nan, "soon"], ids=["numbers", "empty", "text"])
def test_a_date_is_compared_only_with_dates(column):
    with pytest.raises(InputError, match="both sides must be valid dates"):
        bftest.fit(DATED.assign(day=column), "y ~ x", where="day >= 2020-01-20")


@pytest.mark.parametrize("start", ["2021-03-27", "2021-10-30"])
@pytest.mark.parametrize("step", ["h", "15min", "D", "W", "MS"])
def test_summer_time_shifts_no_lag(tmp_path, start, step):
    times = pd.date_range(
        start + " 23:00" * (step == "15min"), periods=60, freq=step, tz="Europe/Paris"
    )
    frame = SERIES.assign(t=times).sample(frac=1, random_state=0)
    frame.to_csv(tmp_path / "data.csv")
    frame.to_parquet(tmp_path / "data.parquet")
    others = (polars.from_pandas(frame), pyarrow.Table.from_pandas(frame), *tmp_path.iterdir())
    for data in (frame, *others):
        assert_consecutive(data)


@pytest.mark.parametrize("time", ["hour", "day"])
def test_summer_time_shifts_no_lag_in_an_r_file(time):
    path = ROOT / "tests" / "r" / "classes.rds"
    found, in_row_order = (bftest.fit(path, "y ~ lag(x)", time=t) for t in (time, None))
    assert_allclose(found.estimates, in_row_order.estimates)


@pytest.mark.parametrize(
    ("style", "step"),
    [
        ("td", "MS"),
        ("td", "QE"),
        ("td", "30D"),
        ("tc", "h"),
        ("tc", "MS"),
        ("tm", "MS"),
        ("tq", "QS"),
    ],
)
def test_statas_dates_and_times_order_lags(tmp_path, style, step):
    frame = SERIES.assign(t=pd.date_range("2015-01-01", periods=60, freq=step))[::-1]
    frame.to_stata(tmp_path / "data.dta", convert_dates={"t": style}, write_index=False)
    assert_consecutive(tmp_path / "data.dta")


def test_statas_weeks_run_on_across_a_year(tmp_path):
    weeks = [pd.Timestamp(2015 + w // 52, 1, 1) + pd.Timedelta(weeks=w % 52) for w in range(60)]
    SERIES.assign(t=weeks).to_stata(tmp_path / "data.dta", convert_dates={"t": "tw"})
    assert_consecutive(tmp_path / "data.dta")


def test_month_first_dates_are_told_by_their_spacing():
    found = bftest.test(FAULTS / "mdy.csv", "y ~ lag(x)", "lag(x) = 0", time="t")
    assert found.n == 59
    assert "with the month first, since only that reading is evenly spaced" in notes(found)


@pytest.mark.parametrize(
    ("style", "step", "note"),
    [
        ("%d/%m/%Y", "MS", "the day first, since only that reading is evenly spaced"),
        ("%d.%m.%Y", "D", "the day first, since only that reading is valid"),
        ("%m-%d-%Y %H:%M", "12h", "the month first, since only that reading is valid"),
        ("%m/%d/%Y", "YS", "12 months apart"),
        ("%m/%Y", "MS", "1 month apart"),
        ("%b %d, %Y", "D", "1 day apart"),
        ("%d%b%Y %H:%M:%S", "h", "1 hour apart"),
    ],
)
def test_other_styles_of_dates(style, step, note):
    times = pd.date_range("2015-01-01", periods=60, freq=step).strftime(style)
    assert note in assert_consecutive(SERIES.assign(t=times)[::-1])


@pytest.mark.parametrize(
    ("times", "cause"),
    [
        ([f"{i}/1/2015" for i in range(1, 9)], "can have the day or the month first"),
        ([f"{i}/1/15" for i in range(13, 21)], "do not give their century"),
        (["13/1/2015", *(f"1/{i}/2015" for i in range(14, 21))], "are not all valid"),
        ([*(f"2015-01-0{i}" for i in range(1, 8)), "later"], "Look at 'later'"),
    ],
)
def test_dates_that_cannot_be_told_are_named(times, cause):
    with pytest.raises(InputError, match=cause):
        bftest.fit(SERIES[:8].assign(t=times), "y ~ lag(x)", time="t")


@pytest.mark.parametrize(("file", "gaps"), [("weekdays.csv", 11), ("yyyyq.csv", 14)])
def test_gaps_are_counted_where_lags_meet_them(file, gaps):
    lagged = bftest.test(FAULTS / file, "y ~ lag(x)", "Intercept = 0", time="t")
    static = bftest.fit(FAULTS / file, "y ~ x", time="t")
    assert lagged.n == 59 - gaps
    for found in (lagged, static.test("x = 0", lags=2)):
        assert f"The times have {gaps} gaps" in notes(found)
        assert "number the periods" in notes(found)
    assert "gaps" not in notes(static.test("x = 0"))


@pytest.mark.parametrize(
    ("formula", "model", "question"),
    [
        ("y ~ lag(x)", {"absorb": "id", "cluster": "id"}, {}),
        ("y ~ diff(x)", {}, {"cluster": "id"}),
        ("y ~ x", {"absorb": "id"}, {"lags": 2}),
        ("y ~ lag(x) + C(id)", {}, {}),
    ],
)
def test_lags_that_cross_units_are_noted(formula, model, question):
    data = SERIES.assign(id=np.arange(60) // 6)
    crossing, within = (
        notes(
            bftest.fit(data, formula, panel=panel, **model).test(
                f"{formula.split()[2]} = 0", **question
            )
        )
        for panel in (None, "id")
    )
    assert "run on from one" in crossing
    assert "run on" not in within and "gap" not in within


def test_the_seasons_and_breaks_of_one_series_are_no_units():
    data = SERIES.assign(season=np.arange(60) % 4, late=np.arange(60) > 30)
    assert "run on" not in notes(bftest.test(data, "y ~ lag(x) + C(season) + late", "lag(x) = 0"))
