import numpy as np
import pandas as pd
import polars
import pyarrow
import pytest
from numpy.testing import assert_allclose

import bftest
from bftest import InputError
from tests.cases.dated import DATED, SERIES, STATA, assert_consecutive
from tests.helpers import FAULTS, PANEL, ROOT, statistics


def by_hand(data, column, periods):
    earlier = data[["firm", "year", column]].assign(year=data.year + periods)
    return data[["firm", "year"]].merge(earlier, how="left")[column].to_numpy()


DATED_PANEL = {
    "stata": lambda year: "01jan" + year.astype(str),
    "spelt": lambda year: "1 March " + year.astype(str),
    "month": lambda year: "Apr-" + year.astype(str),
    "years": lambda year: year,
    "five-yearly": lambda year: 5 * year,
    "month ends": lambda year: pd.Timestamp("2019-08-31") + (year - 2000).map(pd.offsets.MonthEnd),
    "weeks as text": lambda year: (
        pd.Timestamp("2020-01-06") + pd.to_timedelta(7 * (year - 2000), "D")
    ).astype(str),
    "quarters": lambda year: [f"{t // 4 + 1500}Q{t % 4 + 1}" for t in year],
    "R's quarters": lambda year: 1500 + year / 4,
    "year and month": lambda year: 100 * (1850 + year // 12) + year % 12 + 1,
}


@pytest.mark.parametrize("style", DATED_PANEL)
def test_lags_follow_time_within_panels_before_rows_are_dropped(style):
    data = PANEL.assign(when=DATED_PANEL[style](PANEL.year))
    hand = PANEL.assign(
        y1=by_hand(PANEL, "y", 1), x2=by_hand(PANEL, "x", 2), dz=PANEL.z - by_hand(PANEL, "z", 1)
    )
    options = {"panel": "firm", "time": "when", "where": "year > 2003 & wt != 1"}
    found = bftest.test(
        data, "y ~ lag(y) + lag(x, 2) + diff(z)", "diff(z)/(1 - lag(y)) = lag(x,2)", **options
    )
    expected = bftest.test(
        hand.query("year > 2003 and wt != 1"), "y ~ y1 + x2 + dz", "dz/(1 - y1) = x2"
    )
    assert found.n == expected.n
    assert_allclose(found.tests.statistic, expected.tests.statistic)
    start = {"a": 0, "r": 0, "c": 0, "d": 0}
    mean = "y ~ a + r*lag(y) + c*lag(lag(x)) + d*diff(z)"
    assert_allclose(
        statistics(data, mean, "d/(1 - r) = c", start=start, **options), expected.tests.statistic
    )


def test_day_numbers_of_months_are_refused_since_hac_would_find_no_neighbours():
    months = pd.date_range("2020-01-01", periods=30, freq="MS")
    data = PANEL[:30].assign(day=(months - pd.Timestamp("1899-12-30")).days)
    with pytest.raises(bftest.InputError, match="format them as dates"):
        bftest.fit(data, "y ~ x", time="day", cov="HAC")


def test_without_a_time_lags_follow_the_rows():
    hand = PANEL.assign(d=np.log(PANEL.cost).diff(), y1=PANEL.y.shift())
    assert_allclose(
        statistics(PANEL, "y ~ lag(y) + diff(log(cost))", "lag(y) = 0"),
        statistics(hand, "y ~ y1 + d", "y1 = 0"),
    )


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


def test_times_may_repeat_in_rows_that_a_condition_leaves_out():
    data = pd.read_csv(FAULTS / "event.csv").sample(frac=1, random_state=0)
    options = {"where": "id == 1", "time": "period", "cov": "HAC"}
    found = bftest.test(data, "y ~ lag(y)", "lag(y) = 0", **options)
    expected = bftest.test(data, "y ~ lag(y)", "lag(y) = 0", panel="id", **options)
    pd.testing.assert_frame_equal(found.tests, expected.tests)
    for where in ("id < 3", "id == 1 & lag(y) > 0"):
        with pytest.raises(bftest.InputError, match=r"the time repeats.*For panel data"):
            bftest.fit(data, "y ~ lag(y)", where=where, time="period")


def gapped_panel():
    rng = np.random.default_rng(3)
    whole = pd.DataFrame({"firm": np.arange(12).repeat(15), "year": np.tile(np.arange(15), 12)})
    whole = whole.assign(x=rng.normal(size=180), y=rng.normal(size=180))
    return whole.drop(index=[4, 20, 21, 100]).sample(frac=1, random_state=1)


def test_leads_and_ranges_of_lags_are_the_columns_that_a_merge_gives():
    data = gapped_panel()
    made = data.assign(**{f"x{k + 2}": by_hand(data, "x", k) for k in range(-2, 3)})
    ours = bftest.fit(data, "y ~ lead(x, c(2, 1)) + lag(x, 0:2)", panel="firm", time="year")
    theirs = bftest.fit(made, "y ~ x0 + x1 + x2 + x3 + x4")
    names = ["lead(x, 2)", "lead(x, 1)", "lag(x, 0)", "lag(x, 1)", "lag(x, 2)"]
    assert list(ours.estimates.index[1:]) == names
    assert_allclose(ours.estimates, theirs.estimates)
    assert_allclose(
        ours.test("lead(x) + x + lag(x) = lag(x,2)").tests.statistic,
        theirs.test("x1 + x2 + x3 = x4").tests.statistic,
    )


def test_a_nonlinear_mean_takes_leads():
    data, order = gapped_panel(), {"panel": "firm", "time": "year"}
    written = "y ~ a*lead(x, 2) + b*lag(lead(x))"
    curve = bftest.fit(data, written, start={"a": 0, "b": 0}, **order)
    line = bftest.fit(data, "y ~ 0 + lead(x, 2) + x", **order)
    assert_allclose(curve.estimates, line.estimates)


def test_the_present_is_a_lagged_outcome_where_the_outcome_is_a_lead():
    model = bftest.fit(gapped_panel(), "lead(y) ~ y + x", panel="firm", time="year", absorb="firm")
    assert "Nickell" in " ".join(model.test("y = 0").notes)


@pytest.mark.parametrize(
    ("term", "message"),
    [
        ("lag(x, -1:1)", "add a term such as lead"),
        ("lead(x, -1)", "one whole k from 0"),
        ("exp(lag(x, 1:2))", "several lags must be a term"),
        ("lag(x, 1:year)", "must be numbers"),
        ("F.x", r"Write lead\(x\)"),
    ],
)
def test_other_lists_of_lags_are_refused(term, message):
    with pytest.raises(bftest.InputError, match=message):
        bftest.fit(gapped_panel(), f"y ~ {term}", panel="firm", time="year")
