"""The advice allows for no less dependence than the user stated."""

import numpy as np
import pytest

import bftest
from tests.advice.cases import ORDER, noise, panel_sharing


def width(data, **options):
    ((low, high),) = bftest.fit(data, "y ~ x", **options).interval("x").recommended["x"]["set"]
    return high - low


def test_ewc_in_a_panel_keeps_the_shocks_that_units_share():
    data = panel_sharing("period")
    assert width(data, cov="EWC", **ORDER) > 3 * width(data, cluster="unit")


def test_it_also_keeps_an_error_that_stays_with_a_unit():
    data = panel_sharing("unit")
    by_period = bftest.fit(data, "y ~ x", cov="EWC", **ORDER).estimates.std_error["x"]
    by_unit = bftest.fit(data, "y ~ x", cluster="unit").estimates.std_error["x"]
    assert by_unit > 3 * by_period and width(data, cov="EWC", **ORDER) > 4 * by_unit


def treated_units(count):
    """Each unit has an error of its own, and so has each period."""
    data = panel_sharing("unit")
    shared = noise(100, seed=2).y.to_numpy()[data.period]
    return data.assign(x=1 * (data.unit < count), y=data.y + shared)


@pytest.mark.parametrize("cov", [None, "HAC", "EWC"])
def test_shared_shocks_do_not_lift_the_refusal_of_one_treated_unit(cov):
    found = bftest.test(treated_units(1), "y ~ x", "x = 0", cov=cov, **ORDER)
    assert found.recommended is None
    assert "rests on one unit alone" in str(found) and "in unit 0" in str(found)


@pytest.mark.parametrize("cov", [None, "HAC", "EWC"])
@pytest.mark.parametrize("count", [2, 3, 15])
def test_treated_units_get_the_answer_that_they_get_as_clusters(count, cov):
    data = treated_units(count)
    found = bftest.test(data, "y ~ x", "x = 0", cov=cov, **ORDER).recommended
    by_unit = bftest.test(data, "y ~ x", "x = 0", cluster="unit").recommended
    assert found["covariance"] == "EWC3"
    assert found["p_value"] == pytest.approx(by_unit["p_value"], rel=1e-9)
    assert width(data, cov=cov, **ORDER) == pytest.approx(width(data, cluster="unit"), rel=1e-6)


@pytest.mark.parametrize("cov", [None, "HAC", "EWC"])
@pytest.mark.parametrize(
    ("units", "between", "is_said"),
    [(4, 1, True), (4, 0.11, True), (4, 0.09, False), (5, 1, False)],
)
def test_a_comparison_of_too_few_units_is_said_to_be_about_them_alone(units, between, is_said, cov):
    data = panel_sharing(None).query(f"unit < {units}")
    arms, turns = np.where(data.unit % 2, 1, -1), np.where(data.period % 2, 1, -1)
    data = data.assign(x=np.sqrt(between) * arms + np.sqrt(1 - between) * turns)
    reason = bftest.test(data, "y ~ x", "x = 0", cov=cov, **ORDER).recommended["reason"]
    assert ("units alone" in reason) == is_said


@pytest.mark.parametrize(("lags", "cosines"), [(13, 10), (24, 7)])
def test_the_cosines_reach_as_far_as_the_lags(lags, cosines):
    found = bftest.test(noise(125), "y ~ 1", "Intercept = 0", lags=lags)
    assert f"gives {cosines}.0 effective" in found.recommended["reason"]
