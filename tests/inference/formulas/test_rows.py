import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import bftest
from tests.cases.mixed import MIXED
from tests.helpers import FAULTS, PANEL, notes, statistics


def test_where():
    data = PANEL.assign(
        sex=np.where(PANEL.firm % 2, "f", "m"), day=PANEL.year.astype(str) + "-06-01"
    )
    data.loc[:9, "u"] = np.nan
    for condition, kept in {
        "sex == 'f' & year >= 2003": (data.sex == "f") & (data.year >= 2003),
        'sex != "f" | !(x > 0)': (data.sex == "m") | (data.x <= 0),
        "region %in% c(1, 2) & !is.na(u)": data.region.isin([1, 2]) & data.u.notna(),
        "day >= '2005-01-01'": data.year >= 2005,
        "b": data.b == 1,
        "u > 0": data.u > 0,
    }.items():
        found = bftest.test(data, "y ~ x", "x = 1", where=condition)
        assert (found.n, found.dropped) == (kept.sum(), (~kept).sum())
        assert f"where= were removed: {(~kept).sum()}." in notes(found)
    assert "no answer in 10 rows" in found.notes[0]


@pytest.mark.parametrize(
    ("formula", "outcome"), [(None, "y"), ("y ~ 1", "y"), ("x ~ 1", "`copy`")], ids=str
)
def test_only_the_values_that_a_log_density_uses_can_be_missing(formula, outcome):
    data = pd.read_csv(FAULTS / "density-lag.csv").assign(copy=lambda frame: frame.y)
    density = f"-({outcome} - a - b*lag(x))^2/2"
    found = bftest.fit(data, formula, log_density=density, start={"a": 0, "b": 0})
    rows = data.dropna(subset="xlag")
    assert found.n == len(rows) == 10
    assert found.estimates.estimate["b"] == pytest.approx(np.polyfit(rows.xlag, rows.y, 1)[0])


@pytest.mark.parametrize("twin", ["North", "north.", "ｎｏｒｔｈ", "nor th"])
def test_twin_levels(twin):
    data = MIXED.assign(region=["north", twin, "south"] * 40)
    assert "are kept apart" in notes(bftest.test(data, "y ~ x + region", "x = 1"))


def test_missing_values_drop_a_row_from_everything(data):
    holes = data.astype({"firm": float})
    holes.loc[3, "y"] = holes.loc[4, "firm"] = holes.loc[5, "visits"] = np.nan
    holes.loc[holes.year == 1986, "x1"] = np.nan
    complete = holes.dropna(subset=["y", "firm", "x1"])
    arguments = ("y ~ x1 + C(year) + center(z)", "x1 * Intercept = 1")
    found = bftest.test(holes, *arguments, cluster="firm")
    assert (found.n, found.dropped) == (len(complete), 240 - len(complete))
    assert_allclose(found.tests.statistic, statistics(complete, *arguments, cluster="firm"))


@pytest.mark.parametrize(
    ("right", "most"), [("x + z + u", "25,000,000"), ("x + C(g)", "3,488,372")]
)
def test_the_limit_on_repeated_rows_counts_the_columns(right, most):
    data = pd.DataFrame(np.random.default_rng(0).normal(size=(100, 4)), columns=list("yxzu"))
    data = data.assign(g=np.arange(100) % 40, times=500_000)
    with pytest.raises(bftest.InputError, match=f"50,000,000 rows, and the limit is {most}"):
        bftest.fit(data, f"y ~ {right}", freq_weights="times")
