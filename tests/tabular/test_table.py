import numpy as np
import pandas as pd
import pytest

import bftest
from bftest.tabular.table import Table
from tests.cases.mixed import MIXED, run
from tests.helpers import FAULTS, notes


@pytest.mark.parametrize("file", ["long-ids.csv", "dotted-ids.csv"])
def test_labels_do_not_pass_through_floats(file):
    for data in (FAULTS / file, pd.read_csv(FAULTS / file, dtype={"id": str})):
        found = bftest.test(data, "y ~ x + z", "x = z", cluster="id")
        assert found.covariance == "cluster (40 clusters)"
        assert found.tests.statistic["W"] == pytest.approx(40.3119, abs=5e-5)
        assert len(bftest.test(data, "y ~ x + C(id)", "x = 1").estimates) == 41


def test_labels_that_are_one_number_or_have_lost_digits():
    data = MIXED.assign(id=[f"{g}.0" if i % 2 else str(g) for i, g in enumerate(MIXED.g)])
    same = bftest.test(MIXED, "y ~ x", "x = 1", cluster="g").covariance
    assert bftest.test(data, "y ~ x", "x = 1", cluster="id").covariance == same
    lost = bftest.test(MIXED.assign(id=1e18 + 100.0 * MIXED.g), "y ~ x", "x = 1", cluster="id")
    assert "Store them as text" in notes(lost)


def test_the_text_na_is_a_value_in_a_typed_source():
    for data in (FAULTS / "region-na.dta", pd.read_stata(FAULTS / "region-na.dta")):
        found = bftest.test(data, "yy ~ zz + C(st)", "zz = 0")
        assert found.n == 120
        assert "'NA' is a level" in notes(found)


def test_numbers_that_need_a_warning():
    assert "absorb=" in notes(run("fe.csv", "y ~ x + z | firm + year", "x = 1"))
    trade = ("trade ~ x + z", "exp(x) - 1 = 0.2")
    assert "not a count" in notes(run("fe.csv", *trade, family="poisson"))
    robust = run("fe.csv", *trade, family="poisson", cov="HC0")
    assert (round(robust.tests.statistic["W"], 4), robust.notes) == (0.2304, ())
    rng = np.random.default_rng(0)
    data = MIXED.assign(fine=rng.poisson(3, 120), wide=rng.negative_binomial(1, 0.25, 120))
    assert "overdispersed" in notes(bftest.test(data, "wide ~ x", "x = 0", family="poisson"))
    assert not bftest.test(data, "fine ~ x", "x = 0", family="poisson").notes
    assert "[0] is the first power" in notes(bftest.test(data, "y ~ poly(x, 2, raw=True)", "_cons"))
    assert "'X' was taken to mean x" in notes(bftest.test(data, "y ~ x", "X = 1"))
    assert "removes no term" in notes(bftest.test(data, "y ~ x - z", "x = 1"))
    holes = data.assign(y=data.y.where(data.index > 3))
    assert "R would use every row" in notes(bftest.test(holes, "y ~ scale(x)", "_cons = 1"))


def test_classes_of_a_number_are_a_factor():
    formula = "cbind(ncases, ncontrols) ~ alc*tob + agegp"
    model = bftest.fit(FAULTS / "esoph.csv", formula, family="logit")
    assert np.exp(model.estimates.estimate["alc"]) == pytest.approx(5.998815, rel=1e-6)  # R's glm


@pytest.mark.parametrize(
    ("labels", "is_factor"),
    [
        (["<25", "25-34", "35+"], True),
        (["0-0.5", "0.5-2", "unknown"], True),
        (["01-20", "01-21", "02-03"], False),
        (["2020-01", "2020-02", "2020-03"], False),
        (["<5", "<10", ">10"], False),
        (["1", "2", "3-4"], False),
    ],
)
def test_but_dates_and_numbers_with_signs_are_not(labels, is_factor):
    data = pd.DataFrame({"g": labels * 4, "y": np.arange(12.0) ** 2})
    if is_factor:
        assert len(bftest.fit(data, "y ~ g").estimates) == 3
    else:
        with pytest.raises(bftest.InputError, match="is not a number"):
            bftest.fit(data, "y ~ g")


@pytest.mark.parametrize("numbers", [[3, 0, 3, 5, 1], [7, 7], [-1, 2, 0], [10**15, 2, 2], [1]])
def test_whole_numbers_as_labels_are_the_categories_that_pandas_makes(numbers):
    frame = pd.DataFrame({"g": numbers})
    found = Table(frame, "a frame").column("g", as_factor=True)
    pd.testing.assert_series_equal(found, frame.g.astype("category"))
