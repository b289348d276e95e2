import numpy as np
import pytest

import bftest
from tests.cases.dated import SERIES
from tests.helpers import FAULTS, notes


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


def test_leads_that_may_cross_units_get_a_caution_which_tables_keep():
    data = SERIES.assign(id=np.arange(60) // 6, period=np.arange(60))
    unordered, one_series = (
        bftest.test(data, "y ~ lead(x)", "lead(x) = 0", absorb="id", time=time).to_dict()
        for time in (None, "period")
    )
    assert "lead() and diff() run on" in " ".join(unordered["cautions"])
    assert not one_series["cautions"]


def test_the_seasons_and_breaks_of_one_series_are_no_units():
    data = SERIES.assign(season=np.arange(60) % 4, late=np.arange(60) > 30)
    assert "run on" not in notes(bftest.test(data, "y ~ lag(x) + C(season) + late", "lag(x) = 0"))
