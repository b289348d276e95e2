import numpy as np
import pytest

import bftest
from tests.cases.averages import DATA

MODEL = bftest.fit(DATA.assign(one=1 * (DATA.index == 0)), "y ~ x + z + w + one", cov="HC1")


def test_a_frame_has_the_recommended_answers_and_shows_what_is_no_interval():
    result = MODEL.interval({"plain": "x", "rays": "x/w", "none": "one"})
    frame, best = result.to_frame().set_index("name"), result.recommended["plain"]
    assert list(frame) == [
        "estimate",
        "std_error",
        "df",
        "low",
        "high",
        "set",
        "p_value",
        "method",
        "n",
    ]
    row = frame.loc["plain"]
    assert [(row.low, row.high)] == best["set"] and row.n == len(DATA)
    assert all(row[key] == best[key] for key in ("estimate", "std_error", "df", "method"))
    assert frame.loc[["rays", "none"], ["low", "high"]].isna().all(axis=None)
    assert frame.set["rays"].startswith("(-∞, ") and " ∪ " in frame.set["rays"]
    assert frame.set["none"] == "no answer" and np.isnan(frame.std_error["none"])
    assert frame.p_value.isna().all()


def test_a_one_sided_set_keeps_its_infinite_end():
    row = MODEL.interval("x", alternative="greater").to_frame().iloc[0]
    assert row.high == np.inf and row.set.endswith("∞)")


@pytest.mark.parametrize("null", ["x = 1", "one = 0"])
def test_a_test_is_one_row(null):
    result = MODEL.test(null)
    (row,) = result.to_frame().itertuples()
    assert row.name == null and np.isnan(row.low)
    if result.recommended:
        assert (row.p_value, row.set) == (result.recommended["p_value"], "")
    else:
        assert np.isnan(row.p_value) and row.set == "no answer"
