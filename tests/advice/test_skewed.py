"""The allowance for skewness, worked by hand for a difference between two arms."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import bftest

ARM = np.arange(120) >= 60
COST = np.random.default_rng(3).lognormal(0, 1, 120) * (1 + ARM)
DATA = pd.DataFrame({"arm": 1 * ARM, "cost": COST, "gain": ARM + np.sin(np.arange(120))})
TRIAL = {"cost": "cost ~ arm", "gain": "gain ~ arm"}


def p_by_hand(null):
    """With equal arms, each has half the variance, and the jackknife's t is Student's."""
    t = stats.ttest_ind(COST[ARM] - null, COST[~ARM]).statistic
    residuals = COST - np.where(ARM, COST[ARM].mean(), COST[~ARM].mean())
    skewness = stats.skew(residuals) * 0.5**1.5 / np.sqrt(60)
    u = optimize.brentq(lambda u: u + skewness * u**2 - abs(t), 0, abs(t))
    return 2 * stats.t.sf(u, 118)


@pytest.mark.parametrize("null", [-1, 0, 3.5])
def test_the_p_value_is_that_of_the_shrunken_t(null):
    model = bftest.fit(DATA, TRIAL)
    found = model.test(f"cost.arm = {null}").recommended
    assert "allowance for skewness" in found["method"]
    assert found["p_value"] == pytest.approx(p_by_hand(null), rel=1e-6)
    sides = (model.test(f"cost.arm = {null}", alternative=side) for side in ("less", "greater"))
    assert min(x.recommended["p_value"] for x in sides) == pytest.approx(p_by_hand(null) / 2)


def test_the_set_of_a_mean_reaches_further_on_the_side_of_the_long_tail():
    model = bftest.fit(DATA, {"cost": "cost ~ 1", "saving": "I(-cost) ~ 1"})
    frame = model.interval(["cost.Intercept", "saving.Intercept"]).to_frame()
    low, high = stats.ttest_1samp(COST, 0).confidence_interval()
    assert frame.low[0] == pytest.approx(low) and frame.high[0] > high + 0.1 * (high - low)
    assert [frame.low[1], frame.high[1]] == pytest.approx([-frame.high[0], -frame.low[0]])


@pytest.mark.parametrize("cluster", [None, "practice"])
def test_it_ignores_the_wording_and_the_units(cluster):
    data = DATA.assign(practice=np.arange(120) // 6)
    model = bftest.fit(data, TRIAL, cluster=cluster)
    other = bftest.fit(data.assign(cost=-1e6 * COST), TRIAL, cluster=cluster)
    expected = model.test("cost.arm / gain.arm = 3.5").recommended
    assert "skewness" in expected["method"]
    for found in (
        model.test("3.5 * gain.arm = cost.arm"),
        other.test("gain.arm / cost.arm = -1/3.5e6"),
    ):
        assert found.recommended["p_value"] == pytest.approx(expected["p_value"], rel=1e-6)
    both = ["cost.arm = 3", "gain.arm = 1"], ["cost.arm / gain.arm = 3", "cost.arm + gain.arm = 4"]
    first, second = (model.test(nulls).recommended["p_value"] for nulls in both)
    assert first == pytest.approx(second, rel=1e-6)


def test_the_set_holds_what_the_test_accepts():
    model = bftest.fit(DATA, TRIAL)
    for end in model.interval("cost.arm / gain.arm").to_frame().loc[0, ["low", "high"]]:
        found = model.test(f"cost.arm / gain.arm = {end}").recommended
        assert found["p_value"] == pytest.approx(0.05, abs=1e-6)


def test_a_linear_model_of_costs_is_told_what_the_allowance_cannot_cover():
    null, warning = "cost.arm / gain.arm = 3.5", "a gamma regression is then safer"
    assert warning in bftest.test(DATA, TRIAL, null).recommended["reason"]
    for found in (
        bftest.test(DATA, TRIAL, null, family={"cost": "gamma"}),
        bftest.test(DATA.assign(cost=COST**0.3), TRIAL, null),
    ):
        assert warning not in found.recommended["reason"]
