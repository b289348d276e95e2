import pytest
from numpy.testing import assert_allclose

import bftest
from bftest import ComputationError, InputError
from bftest.models.effects import demeaning, elimination
from tests.cases.panels import PANEL, SINGLE
from tests.helpers import FAULTS


def test_what_the_effects_take_is_named(cli, monkeypatch):
    data = PANEL.assign(size=PANEL.firm * 0.1, count=PANEL["count"] * (PANEL.firm != 3))
    data.loc[0, "firm"] = 99
    data.to_csv("data.csv")
    line = ("--formula", "y ~ x + size", "--absorb", "firm", "year", "data.csv", "--null")
    text = " ".join(cli("test", *line, "x = 1").stdout.split())
    assert "absorbing firm (30 levels), year (8 levels)" in text
    assert "singletons, alone in their level of firm, year, were removed: 1." in text
    assert "The effects absorb size" in text
    assert (
        "The effects absorb size, the intercept" in cli("test", *line, "size = 0", status=2).stderr
    )
    assert "all zero" in str(bftest.fit(data, "count ~ x", family="poisson", absorb="firm"))
    with pytest.raises(InputError, match="collinear with x, the absorbed effects"):
        bftest.fit(data, "y ~ x + I(x + size)", absorb="firm")
    with pytest.raises(InputError, match="explain all of the outcome"):
        bftest.fit(data, "size ~ x", absorb=["firm", "year"])
    monkeypatch.setattr(elimination, "_SHRINKING", 1e-9)
    monkeypatch.setattr(demeaning, "ITERATIONS", 1)
    with pytest.raises(ComputationError, match="demeaning of x did not converge"):
        bftest.fit(data, "y ~ x", absorb=["firm", "year", "shift"])


def test_singletons_and_levels_of_zeros_are_dropped_until_neither_is_left():
    found = bftest.fit(FAULTS / "zeros.csv", "y ~ x", family="quasipoisson", absorb=["id", "t"])
    assert found.n == 32
    assert_allclose(found.estimates.loc["x"], [0.5109137, 0.1152094], 1e-6)  # R's glm on those rows


@pytest.mark.parametrize("age", ["age", "I(age/10)", "scale(age)"])
@pytest.mark.parametrize("digits", ["stata", None, "%.7g", "%.9g"])
def test_a_regressor_is_absorbed_to_the_precision_in_which_it_was_stored(tmp_path, age, digits):
    path = FAULTS / "float-age.dta"
    if digits != "stata":
        SINGLE.to_csv(path := tmp_path / "data.csv", float_format=digits)
    found = bftest.fit(path, f"y ~ x + {age}", absorb=["id", "year"])
    assert found.estimates.estimate.to_dict() == {"x": pytest.approx(0.764324, abs=5e-7)}
    assert f"The effects absorb {age.replace('/', ' / ')}," in str(found)
