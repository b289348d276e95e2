"""Weights, offsets, families, rows and time, against R (see r/README.md) and identities."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from helpers import FAULTS, notes, within_binomial
from numpy.testing import assert_allclose
from scipy import stats

import bftest
from bftest import InputError

FOLDER = Path(__file__).parent / "r"
IN_R = json.loads((FOLDER / "models.json").read_text())
PANEL = pd.read_csv(FOLDER / "panel.csv")
NULL, GROUPED, EXPOSED = (
    "x/z = 2",
    "cbind(dead, trials - dead) ~ x + z",
    "count ~ x + z + offset(log(expo))",
)
MODELS = {
    "weights": ("y ~ x + z", {"weights": "wt"}),
    "offset": ("y ~ x + z + offset(u)", {}),
    "where": ("y ~ x + z", {"where": "year >= 2003 & region != 2 | firm == 2"}),
    "cloglog": ("b ~ x + z", {"family": "cloglog"}),
    "weighted logit": ("b ~ x + z", {"family": "logit", "weights": "wt"}),
    "grouped logit": (GROUPED, {"family": "binomial"}),
    "grouped probit": ("dead/trials ~ x + z", {"family": "probit", "weights": "trials"}),
    "grouped weighted cloglog": (GROUPED, {"family": "cloglog", "weights": "wt"}),
    "exposure": (EXPOSED, {"family": "poisson"}),
    "quasipoisson": (EXPOSED, {"family": "quasipoisson", "weights": "wt"}),
    "gamma": ("cost ~ x + z", {"family": "Gamma"}),
    "weighted gamma": ("cost ~ x + z", {"family": "gamma", "weights": "wt"}),
    "negbin": (EXPOSED, {"family": "negbin"}),
    "weighted negbin": ("count ~ x + z", {"family": "negbin", "weights": "wt"}),
    "weighted 2sls": ("y ~ x + z | v + u + z", {"weights": "wt"}),
}


def fitted(name):
    formula, options = MODELS[name]
    return bftest.fit(PANEL, formula, **options)


def statistics(*arguments, **options):
    return bftest.test(*arguments, **options).tests.statistic


@pytest.mark.parametrize("name", MODELS)
def test_against_r(name):
    model, r = fitted(name), IN_R[name]
    assert model.n == r["n"]
    assert_allclose(model.estimates.T, [r["estimates"], r["errors"]], 1e-6)
    for kind, wald in r["W"].items():
        options = {"cluster": "firm"} if kind == "cluster" else {"covariance": kind}
        assert model.test("x = 2*z", **options).tests.statistic["W"] == pytest.approx(wald, 2e-6), (
            kind
        )
    found = model.test(NULL, reference="F")
    for label in r.keys() & {"D", "LM"}:
        assert found.tests.statistic[label] == pytest.approx(r[label], rel=2e-6), label
    if "F" in r:
        assert_allclose(found.tests.F[["gradient", "LM", "D"]], r["F"])
    if "theta" in r:
        assert f"theta is {r['theta']:.6g}" in notes(found)
    if "profile" in r:
        assert_allclose(model.interval("x").sets["x"]["D"], [r["profile"]], 1e-6)


def test_the_delta_method_of_car():
    found = fitted("exposure").test("-(Intercept)/x = 1").quantities
    assert_allclose(found.iloc[0], IN_R["delta"], 1e-7)


@pytest.mark.parametrize(
    ("formula", "options"),
    [
        ("y ~ x + z", {}),
        ("y ~ x + z | v + z", {}),
        ("y ~ x + z | v + z", {"gmm": True}),
        ("y ~ x + z", {"absorb": ["firm", "year"]}),
        ("count ~ x + z", {"family": "poisson", "absorb": ["region", "year"]}),
        ("count ~ x + z", {"family": "negbin"}),
        ("cost ~ x + z", {"family": "gamma"}),
        ("b ~ x + z", {"family": "probit"}),
        ("cost ~ exp(a + c*x)", {"start": {"a": 0, "c": 0}}),
        (None, {"log_density": "-(a + c*x) - cost*exp(-a - c*x)", "start": {"a": 0, "c": 0}}),
    ],
)
def test_whole_weights_give_the_estimates_of_repeated_rows(formula, options):
    weighted = bftest.fit(PANEL, formula, weights="wt", **options)
    repeated = bftest.fit(PANEL.loc[PANEL.index.repeat(PANEL.wt)], formula, **options)
    assert_allclose(weighted.estimates.estimate, repeated.estimates.estimate, 1e-7)


@pytest.mark.parametrize("name", ["weights", "weighted gamma", "quasipoisson"])
@pytest.mark.parametrize("scale", [1e-8, 1e8])
def test_the_unit_of_the_weights_does_not_matter(name, scale):
    formula, options = MODELS[name]
    scaled = statistics(PANEL.assign(wt=PANEL.wt * scale), formula, NULL, **options)
    assert_allclose(scaled, fitted(name).test(NULL).tests.statistic, 1e-7)


def test_negbin_without_overdispersion_is_poisson():
    data = PANEL.assign(count=np.random.default_rng(0).binomial(4, 0.5, len(PANEL)))
    found = bftest.test(data, "count ~ x + z", "x = 0.01", family="negbin")
    assert "not overdispersed" in str(found)
    assert_allclose(
        found.tests.statistic, statistics(data, "count ~ x + z", "x = 0.01", family="poisson"), 1e-6
    )


@pytest.mark.parametrize(
    "name", ["weights", "grouped logit", "cloglog", "weighted gamma", "negbin"]
)
def test_the_bootstrap_agrees_with_chi_squared(name):
    found = (
        fitted(name).test("x*z = 0.4" if name == "weights" else NULL, bootstrap=999).tests.loc["LM"]
    )
    assert within_binomial(round(found.bootstrap_p_value * 999), 999, found.p_value)
    assert within_binomial(round(found.bootstrap_size * 999), 999, 0.05)


def by_hand(data, column, periods):
    earlier = data[["firm", "year", column]].assign(year=data.year + periods)
    return data[["firm", "year"]].merge(earlier, how="left")[column].to_numpy()


DATED = {
    "stata": lambda year: "01jan" + year.astype(str),
    "spelt": lambda year: "1 March " + year.astype(str),
    "month": lambda year: "Apr-" + year.astype(str),
    "years": lambda year: year,
    "five-yearly": lambda year: 5 * year,
    "month ends": lambda year: pd.Timestamp("2019-08-31") + (year - 2000).map(pd.offsets.MonthEnd),
    "weeks as text": lambda year: (
        pd.Timestamp("2020-01-06") + pd.to_timedelta(7 * (year - 2000), "D")
    ).astype(str),
    "quarters": lambda year: [f"{t // 4 + 1500}Q{t % 4 + 1}" for t in year],
    "R's quarters": lambda year: 1500 + year / 4,
    "year and month": lambda year: 100 * (1850 + year // 12) + year % 12 + 1,
}


@pytest.mark.parametrize("style", DATED)
def test_lags_follow_time_within_panels_before_rows_are_dropped(style):
    data = PANEL.assign(when=DATED[style](PANEL.year))
    hand = PANEL.assign(
        y1=by_hand(PANEL, "y", 1), x2=by_hand(PANEL, "x", 2), dz=PANEL.z - by_hand(PANEL, "z", 1)
    )
    options = {"panel": "firm", "time": "when", "where": "year > 2003 & wt != 1"}
    found = bftest.test(
        data, "y ~ lag(y) + lag(x, 2) + diff(z)", "diff(z)/(1 - lag(y)) = lag(x,2)", **options
    )
    expected = bftest.test(
        hand.query("year > 2003 and wt != 1"), "y ~ y1 + x2 + dz", "dz/(1 - y1) = x2"
    )
    assert found.n == expected.n
    assert_allclose(found.tests.statistic, expected.tests.statistic)
    start = {"a": 0, "r": 0, "c": 0, "d": 0}
    mean = "y ~ a + r*lag(y) + c*lag(lag(x)) + d*diff(z)"
    assert_allclose(
        statistics(data, mean, "d/(1 - r) = c", start=start, **options), expected.tests.statistic
    )


def test_day_numbers_of_months_are_refused_since_hac_would_find_no_neighbours():
    months = pd.date_range("2020-01-01", periods=30, freq="MS")
    data = PANEL[:30].assign(day=(months - pd.Timestamp("1899-12-30")).days)
    with pytest.raises(bftest.InputError, match="format them as dates"):
        bftest.fit(data, "y ~ x", time="day", cov="HAC")


def test_without_a_time_lags_follow_the_rows():
    hand = PANEL.assign(d=np.log(PANEL.cost).diff(), y1=PANEL.y.shift())
    assert_allclose(
        statistics(PANEL, "y ~ lag(y) + diff(log(cost))", "lag(y) = 0"),
        statistics(hand, "y ~ y1 + d", "y1 = 0"),
    )


def test_hac_follows_time_and_stays_within_panels():
    fit = smf.ols("y ~ x + z", PANEL).fit()
    scores = fit.model.exog * fit.resid.to_numpy()[:, None]
    firm, year = (PANEL[name].to_numpy() for name in ("firm", "year"))
    kernel = np.maximum(1 - np.abs(year - year[:, None]) / 3, 0) * (firm == firm[:, None])
    half = scores @ fit.normalized_cov_params.to_numpy()
    found = bftest.fit(PANEL, "y ~ x + z", panel="firm", time="year", lags=2)
    assert_allclose(found.estimates.std_error, np.sqrt(np.diag(half.T @ kernel @ half)))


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
    ("formula", "options", "cause"),
    [
        ("y ~ x", {"where": "__import__('os').system('true')"}, "unknown function"),
        ("y ~ x", {"where": "year = 2003"}, "Compare with =="),
        ("y ~ x", {"where": "year > 2003 and b"}, "Write &"),
        ("y ~ x", {"where": "2002 < year < 2005"}, "cannot be chained"),
        ("y ~ x", {"where": "!x > 1"}, "R and Stata differ"),
        ("y ~ x", {"where": "year > 3000"}, "no rows are left"),
        ("y ~ x", {"where": "C(region) == 'north'"}, "no row has the level"),
        ("y ~ x", {"absorb": "firm##c.year"}, "gives each level a slope"),
        ("y ~ x", {"absorb": "firm#c.year"}, "gives each level a slope"),
        ("y ~ x", {"absorb": "firm[year]"}, "gives each level a slope"),
        ("y ~ x", {"absorb": "i.region##i.year"}, "Write a#b"),
        ("y ~ x", {"cluster": "firm +"}, "a name is missing"),
        ("y ~ sinh(x)", {}, "not offered here"),
        ("y ~ x", {"weights": "z"}, "is negative"),
        ("y ~ x", {"weights": PANEL.wt}, "give text"),
        ("y ~ x + lag(x)", {"time": "year"}, "give panel="),
        ("y ~ x + lag(x)", {"time": "year", "panel": "region"}, "repeats that of row"),
        ("y ~ x + lag(x)", {"time": "expo", "panel": "firm"}, "whole periods"),
        ("y ~ x + lag(x, -1)", {}, "write lag(x)"),
        ("y ~ x + lag(x, 1:2)", {}, "write lag(x)"),
        ("y ~ x + diff(x, 2)", {}, "Write x - lag(x, k)"),
        ("y ~ x + lag(log(z))", {}, "undefined"),
        ("y ~ x + L.x", {}, "Write lag(x)"),
        ("cbind(dead, trials) ~ x", {}, "is for logit"),
        ("cbind(dead, -trials) ~ x", {"family": "logit"}, "negative"),
        ("dead/trials ~ x", {"family": "logit"}, "weights="),
        ("count ~ x", {"family": "gamma"}, "above 0"),
        ("count ~ x", {"family": "quasipoisson", "bootstrap": 99}, "no valid scheme"),
        ("b ~ x", {"family": "logit", "weights": "expo", "bootstrap": 99}, "no valid scheme"),
        ("y ~ x", {"cluster": ["firm", "year"], "bootstrap": 99}, "no valid scheme"),
        ("y ~ x", {"cluster": ["firm", "year", "shift"]}, "at most two"),
        ("b ~ x", {"family": "logit", "absorb": "firm"}, "write the factor as C(name)"),
        ("y ~ x", {"absorb": ["firm", "year"], "cov": "HC3"}, "needs leverages"),
        ("y ~ 1 | firm | x ~ v", {}, "absorb="),
    ],
)
def test_refusals(formula, options, cause):
    with pytest.raises(InputError) as error:
        bftest.test(PANEL, formula, "x = 1", **options)
    assert cause in str(error.value)


def test_greenes_consumption_function():
    """Greene, Econometric Analysis, tests γ = 1 in C = α + βY^γ and finds F = 411.21."""
    start = {"alpha": 0, "beta": 1, "gamma": 1}
    formula = "consumption ~ alpha + beta*dpi^gamma"
    found = bftest.test(
        FOLDER / "consumption.csv", formula, "gamma = 1", start=start, reference="F"
    )
    assert_allclose(found.tests.F[["gradient", "LM", "D"]], 411.21, atol=0.005)
    assert found.tests.p_value["D"] == pytest.approx(stats.f.sf(found.tests.F["D"], 1, 201))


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


@pytest.mark.parametrize("family", ["poisson", "quasipoisson"])
@pytest.mark.parametrize("scale", [1e-18, 1, 1e9])
def test_pseudo_likelihood_on_trade_in_dollars(family, scale):
    data = pd.read_csv(FAULTS / "ppml-dollars.csv")
    options = {"family": family, "cov": "HC1"}
    found = statistics(data.assign(y=data.y * scale), "y ~ x1 + x2", "x1 = 0.4", **options)
    assert found["W"] == pytest.approx(5.8652, abs=5e-5)  # R's glm, with sandwich
    options["absorb"] = ["o", "d"]
    assert_allclose(
        statistics(data.assign(y=data.y * scale), "y ~ x1 + x2", "x1*x2 = -0.1", **options),
        statistics(data.assign(y=data.y / 1e9), "y ~ x1 + x2", "x1*x2 = -0.1", **options),
        1e-6,
    )


TWO_BY_TWO = pd.DataFrame({"x": [0, 1], "ev": [12, 20], "no": [38, 25], "t": [100, 80]})


@pytest.mark.parametrize(
    ("formula", "family", "error", "score", "deviance"),  # R's glm and anova
    [
        ("cbind(ev, no) ~ x", "logit", 0.4468211, 4.431658, 4.460001),
        ("ev ~ x + offset(log(t))", "poisson", 0.3651484, 4.225009, 4.204041),
    ],
)
def test_a_table_with_a_row_for_each_coefficient(formula, family, error, score, deviance):
    model = bftest.fit(TWO_BY_TWO, formula, family=family)
    found = model.test("x = 0", bootstrap=99)
    assert found.estimates.std_error["x"] == pytest.approx(error, rel=1e-5)
    assert_allclose(found.tests.statistic[["LM", "D"]], [score, deviance], 1e-5)
    assert len(model.interval("exp(x)").sets["exp(x)"]["D"]) == 1
    for options in ({"cov": "HC0"}, {"cov": "HC1"}, {"cluster": "x"}, {"reference": "F"}):
        with pytest.raises(bftest.InputError, match="a saturated model"):
            model.test("x = 0", **options)


def test_other_saturated_tables():
    odds = {"family": "logit", "start": {"a": 0, "r": 1}}
    found = bftest.fit(TWO_BY_TWO, "cbind(ev, no) ~ a + log(r)*x", **odds).estimates.estimate
    assert found["r"] == pytest.approx((20 / 25) / (12 / 38))
    one = bftest.test(TWO_BY_TWO[:1], "cbind(ev, no) ~ 1", "Intercept = 0", family="logit")
    assert one.tests.statistic["LM"] == pytest.approx((12 - 25) ** 2 / 12.5)
    equal = statistics(TWO_BY_TWO.assign(ev=7), "ev ~ x", "x = 0", family="poisson")
    assert_allclose(equal, 0, atol=1e-12)
    for family in ("quasipoisson", "negbin", "gaussian"):
        with pytest.raises(bftest.InputError, match="2 rows are too few"):
            bftest.fit(TWO_BY_TWO, "ev ~ x", family=family)
