"""Series with dates in several forms."""

import pandas as pd
from numpy.testing import assert_allclose

import bftest
from tests.helpers import FAULTS, notes

STATA = FAULTS / "dates.dta"
DATED = pd.read_stata(STATA)  # 60 days from 2020-01-01
SERIES = DATED[["y", "x"]]
IN_ROW_ORDER = bftest.fit(SERIES, "y ~ lag(x)", lags=2).estimates


def assert_consecutive(data, time="t"):
    found = bftest.test(data, "y ~ lag(x)", "lag(x) = 0", time=time, lags=2)
    assert_allclose(found.estimates[["estimate", "std_error"]], IN_ROW_ORDER)
    return notes(found)
