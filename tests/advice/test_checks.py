"""An assumption that the data contradict is given up, and one that they agree with stays."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bftest
from bftest.advice import correlation
from bftest.numerics import Groups
from tests.advice.cases import ORDER, ar1, covariance, method, noise, real
from tests.helpers import notes


def two_arms(small, large, variance):
    """Errors of ±1 in the large arm, and with that variance in the small one."""
    x = 1 * (np.arange(small + large) < small)
    return pd.DataFrame({"x": x, "y": np.resize([1, -1], len(x)) * np.where(x, variance**0.5, 1)})


def welch_over_pooled(data):
    arms = data.groupby("x").y.agg(["var", "size"])
    pooled = np.average(arms["var"], weights=arms["size"] - 1)
    return (arms["var"] / arms["size"]).sum() / (pooled / arms["size"]).sum()


@pytest.mark.parametrize(
    ("small", "large", "variance", "ratio", "expected"),
    [
        (100, 900, 1.31, 1.24, "model"),
        (100, 900, 1.33, 1.26, "HC3"),
        (400, 3600, 0.77, 0.81, "model"),
        (400, 3600, 0.745, 0.79, "HC3"),
        (20, 180, 0.5, 0.6, "model"),  # chance explains that much
        (20, 180, 0.2, 0.31, "HC3"),
        (2, 10, 2, 2.51, "HC3"),
        (2, 8, 2, 2.29, "model"),  # under 10 residual degrees of freedom
    ],
)
def test_the_models_variance_is_compared_with_welchs(small, large, variance, ratio, expected):
    data = two_arms(small, large, variance)
    assert welch_over_pooled(data) == pytest.approx(ratio, abs=0.011)
    assert covariance(data, "y ~ x") == expected


def test_it_is_checked_for_the_question_at_hand():
    data = two_arms(100, 900, 4).assign(w=np.resize([1, 1, -1, -1], 1000))
    assert covariance(data, "y ~ x + w", "x = 0") == "HC3"
    assert covariance(data, "y ~ x + w", "w = 0") == "model"


def test_a_combination_can_contradict_it_where_each_coefficient_does_not():
    data = noise(20_000, "eux").eval("w = x + 0.1*u").eval("y = e*abs(x)")
    found = [covariance(data, "y ~ x + w", null) for null in ("x = 0", "w = 0", "x + w = 0")]
    assert found == ["model", "model", "HC3"]


def test_the_exact_test_of_an_outlier_stays():
    data = noise(5000).eval("x = 1*(t == 7)")
    assert covariance(data, "y ~ x") == "model"


def test_a_risk_ratio_from_poisson_gets_the_sandwich():
    """R's sandwich::vcovHC gives [0.78601, 0.85280] with HC3 and normal quantiles."""
    formula, of = "I(insurance == 'yes') ~ selfemp + married", "exp(selfemp[T.yes])"
    model = bftest.fit(real("insured"), formula, family="poisson", freq_weights="people")
    assert_allclose(model.interval(of).recommended[of]["set"], [[0.78601, 0.85280]], 5e-5)


def test_a_note_that_calls_the_models_variance_invalid_goes_with_a_robust_answer():
    formula = "visits ~ chronic + school + insurance"
    found = bftest.test(real("nmes"), formula, "school = 0", family="negbin")
    assert "not valid" in notes(found) and found.recommended["covariance"] == "HC3"


@pytest.mark.parametrize(("rho", "expected"), [(0.29, "model"), (0.38, "EWC3")])
def test_rows_in_time_order_are_checked_for_correlation(rho, expected):
    """The variance is (1 + ρ²)/(1 − ρ²) times that of independent rows: 1.18 and 1.34."""
    data = noise(20_000).assign(x=lambda d: ar1(d.x, rho), y=lambda d: ar1(d.y, rho))
    assert covariance(data, "y ~ x", time="t") == expected
    assert covariance(data, "y ~ x + lag(w)") == expected
    assert covariance(data, "y ~ x") == "model"
    assert covariance(data, "y ~ w", "w = 0", time="t") == "model"


@pytest.mark.parametrize(("rho", "expected"), [(0.48, "model"), (0.52, "EWC3")])
def test_a_high_correlation_matters_whatever_the_regressor(rho, expected):
    data = noise(20_000).assign(y=lambda d: ar1(d.y, rho))
    assert covariance(data, "y ~ x", time="t") == expected


def test_the_fertility_rate_gets_no_f_interval():
    formula, total = "gfr ~ pe + lag(pe) + lag(pe, 2) + ww2 + pill", "pe + lag(pe) + lag(pe, 2)"
    found = bftest.fit(real("fertility"), formula, time="year").interval(["pe", total])
    assert method(found.recommended["pe"]) == ("MD", "EWC3", "satterthwaite")
    assert found.recommended[total] is None
    assert "near in time have a correlation of 0.9" in notes(found)


@pytest.mark.parametrize(
    ("periods", "shared", "expected"),
    [(31, None, "model"), (31, "unit", "CR3"), (31, "period", "CR3"), (32, "period", "EWC3")],
)
def test_a_panel_is_checked_within_units_and_within_periods(periods, shared, expected):
    data = noise(20 * periods).assign(unit=lambda d: d.t // periods, period=lambda d: d.t % periods)
    if shared:
        data[["x", "y"]] += noise(40, "xy", seed=1).loc[data[shared], ["x", "y"]].to_numpy()
    found = bftest.test(data, "y ~ x", "x = 0", panel="unit", time="period")
    assert found.recommended["covariance"] == expected
    assert ("two-way" in str(found)) == (shared == "period" and periods == 31)


def panel_with(shocks, exposure=1, units=30):
    """Each unit has its own noise, and feels the shocks to x and y of each period."""
    periods = len(shocks)
    data = noise(units * periods, seed=2)
    data = data.assign(unit=data.t // periods, period=data.t % periods)
    felt = np.broadcast_to(exposure, units)[data.unit, None]
    data[["x", "y"]] += felt * shocks.loc[data.period, ["x", "y"]].to_numpy()
    return data


@pytest.mark.parametrize(("rho", "expected"), [(0.2, "CR3"), (0.3, "EWC3")])
def test_a_short_panel_gets_two_way_clusters_only_if_its_shocks_do_not_persist(rho, expected):
    shocks = noise(30, "xy").assign(x=lambda d: 2 * ar1(d.x, 0.7), y=lambda d: 2 * ar1(d.y, rho))
    data = panel_with(shocks)
    assert covariance(data, "y ~ x", absorb="unit", cov="HAC", **ORDER) == expected


@pytest.mark.parametrize("cov", ["model", "HAC"])
def test_effects_for_the_periods_do_not_hide_shocks_that_units_feel_unequally(cov):
    options = {"absorb": ["unit", "period"], "cov": cov} | ORDER
    shocks = noise(40, "xy", seed=1)
    assert covariance(panel_with(shocks), "y ~ x", **options) != "EWC3"
    assert covariance(panel_with(shocks, np.linspace(-1, 3, 30)), "y ~ x", **options) == "EWC3"


def test_effects_for_the_units_do_not_hide_slopes_that_differ_among_them():
    data = panel_with(noise(40, "xy"), 0).assign(y=lambda d: d.y + (d.unit % 2 - 0.5) * d.x)
    found = bftest.test(data, "y ~ x", "x = 0", absorb="unit", cov="HC1", **ORDER).recommended
    assert found["covariance"] == "CR3" and "within units multiplies" in found["reason"]


@pytest.mark.parametrize(("units", "periods"), [(2, 500), (500, 2)])
def test_effects_alone_are_not_taken_for_correlation(units, periods):
    data = panel_with(noise(periods, "xy"), 0, units)
    absorb = "period" if units < periods else "unit"
    assert covariance(data, "y ~ x", absorb=absorb, cov="HC1", **ORDER) == "HC3"


def seasonal(n, season, rho):
    data = noise(n)
    for name in "xy":
        data[name] = data.groupby(data.t % season)[name].transform(ar1, rho)
    return data


MONTHS = seasonal(1200, 12, 0.8)
HIDDEN_SEASONS = {
    "beside an AR(1)": MONTHS.assign(x=ar1(MONTHS.x, 0.8), y=ar1(MONTHS.y, 0.8)),
    "most months missing": MONTHS.sample(frac=0.4, random_state=0),
    "summers only": MONTHS.query("t % 12 < 5"),
}


@pytest.mark.parametrize("cov", ["model", "HAC"])
@pytest.mark.parametrize("name", HIDDEN_SEASONS)
def test_seasons_are_found_where_they_are_harder_to_see(name, cov):
    found = bftest.test(HIDDEN_SEASONS[name], "y ~ x", "x = 0", time="t", cov=cov)
    assert "rows 12 periods apart" in found.recommended["reason"]


@pytest.mark.parametrize("cov", ["HAC", "EWC"])
def test_seasons_are_found_in_the_shocks_that_units_share(cov):
    data = panel_with(MONTHS, 0.3, units=10)
    found = bftest.test(data, "y ~ x", "x = 0", cov=cov, **ORDER)
    assert "rows 12 periods apart" in found.recommended["reason"]


@pytest.mark.parametrize("options", [{"time": "t"}, {"cov": "HAC"}])
@pytest.mark.parametrize(
    ("season", "rho", "seasons"),
    [(4, 0.55, 3), (5, 0.55, 3), (12, 0.55, 3), (24, 0.55, 3), (52, 0.55, 3), (4, 0.75, 10)],
)
def test_seasonal_correlation_gets_cosines_that_reach_it(season, rho, seasons, options):
    data = seasonal(1200, season, rho)
    found = bftest.test(data, "y ~ x", "x = 0", **options)
    by_hand = bftest.test(data, "y ~ x", "x = 0", lags=seasons * season)
    assert f"rows {season} periods apart" in found.recommended["reason"]
    assert found.recommended["p_value"] == pytest.approx(by_hand.recommended["p_value"])


@pytest.mark.parametrize("cov", ["model", "HAC"])
def test_irregular_times_are_checked_in_their_order(cov):
    data = noise(400).assign(x=lambda d: ar1(d.x, 0.7), y=lambda d: ar1(d.y, 0.7))
    data["day"] = np.random.default_rng(0).integers(1, 30, 400).cumsum()
    by_day, by_row = (
        bftest.test(
            data.sample(frac=1, random_state=0), "y ~ x", "x = 0", time=time, cov=cov
        ).recommended
        for time in ("day", "t")
    )
    assert by_day == by_row and by_day["covariance"] == "EWC3"


def test_lags_in_a_panel_do_not_hide_the_shocks_that_units_share():
    data = noise(2000).assign(unit=lambda d: d.t // 100, period=lambda d: d.t % 100)
    options = {"panel": "unit", "time": "period", "lags": 2}
    assert covariance(data, "y ~ x", **options) == "CR3"
    data[["x", "y"]] += noise(100, "xy", seed=1).loc[data.period, ["x", "y"]].to_numpy()
    assert covariance(data, "y ~ x", **options) == "EWC3"


def test_the_reason_says_what_weights_are_assumed_to_mean():
    data = noise(20).assign(k=lambda d: 1 + d.t % 2)
    found = bftest.test(data, "y ~ x", "x = 0", weights="k").recommended
    assert "agree with variances inverse to the weights" in found["reason"]


@pytest.mark.parametrize("order", [{}, {"time": "t"}])
def test_the_reason_says_that_frequencies_are_not_checked_over_time(order):
    data = noise(200).assign(k=lambda d: 1 + d.t % 2)
    found = bftest.test(data, "y ~ x", "x = 0", freq_weights="k", **order).recommended
    assert ("not checked for correlation over time" in found["reason"]) == bool(order)


def test_rows_of_very_unequal_variance_are_seldom_taken_to_be_correlated():
    """Each period has a scale of its own, so that a few of them hold most of the scores."""
    rng, data = np.random.default_rng(0), panel_with(noise(20, "xy"), 0)
    periods = Groups(data.period.to_numpy())
    scales = periods.by_row(rng.lognormal(0, 1, (2000, 1, 20)))
    regressors, residuals = rng.normal(size=(2, 2000, 1, len(data)))
    found = correlation.of_scores_within(periods, regressors, residuals * scales)
    low, high = stats.binom.interval(0.999, 2000, 0.05)
    assert low <= (found.p_value < 0.05).sum() <= high
