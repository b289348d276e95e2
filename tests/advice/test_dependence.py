"""The advice allows for no less dependence than the user stated."""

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


@pytest.mark.parametrize(("lags", "cosines"), [(13, 10), (24, 7)])
def test_the_cosines_reach_as_far_as_the_lags(lags, cosines):
    found = bftest.test(noise(125), "y ~ 1", "Intercept = 0", lags=lags)
    assert f"gives {cosines}.0 effective" in found.recommended["reason"]
