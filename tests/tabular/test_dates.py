import pandas as pd
import pytest

import bftest
from bftest import InputError
from tests.cases.dated import SERIES, assert_consecutive
from tests.helpers import FAULTS, notes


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
