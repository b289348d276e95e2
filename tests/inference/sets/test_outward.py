"""Tests and sets of averages that are not linear, against SciPy and against one another."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import optimize, special

import bftest
from bftest.inference.sets import inversion
from bftest.inference.sets.search import Search
from bftest.solvers import restricted
from tests.cases.averages import DATA, RISK_RATIO, model

X = np.column_stack([np.ones(len(DATA)), DATA.x, DATA.t, DATA.z])
LOGIT = bftest.fit(DATA.assign(t=1 * DATA.t), "b ~ x + t + z", family="logit")


def risk(theta, t):
    return special.expit(X @ theta + (t - X[:, 2]) * theta[2]).mean()


def slope(theta):
    return theta[1] * (special.expit(X @ theta) * special.expit(-X @ theta)).mean()


def deviance(theta):
    return 2 * np.logaddexp(0, (1 - 2 * DATA.b.to_numpy()) * (X @ theta)).sum()


@pytest.mark.parametrize(
    ("quantity", "function", "value"),
    [
        ("avg_slope(x)", slope, 0.1),
        ("avg_slope(x)", slope, -0.15),
        (RISK_RATIO, lambda theta: risk(theta, 1) / risk(theta, 0), 1.3),
        (RISK_RATIO, lambda theta: risk(theta, 1) / risk(theta, 0), 2),
    ],
)
def test_d_and_md_are_the_minima_that_scipy_finds(quantity, function, value):
    estimate = LOGIT.estimates.estimate.to_numpy()
    information = X.T @ (X * (special.expit(X @ estimate) * special.expit(-X @ estimate))[:, None])
    losses = {
        "D": lambda theta: deviance(theta) - deviance(estimate),
        "MD": lambda theta: (theta - estimate) @ information @ (theta - estimate),
    }
    null = {"type": "eq", "fun": lambda theta: function(theta) - value}
    found = LOGIT.test(f"{quantity} = {value}").tests.statistic
    for label, loss in losses.items():
        best = optimize.minimize(loss, estimate, method="SLSQP", constraints=null, tol=1e-12)
        assert found[label] == pytest.approx(best.fun, rel=1e-6)


def test_a_risk_ratio_has_one_answer_in_any_wording():
    one, other = "avg_prediction(t=TRUE)", "avg_prediction(t=FALSE)"
    wordings = [f"{one} = 1.4*{other}", f"{other}/{one} = 1/1.4", f"log({one}/{other}) = log(1.4)"]
    first, *others = (model("logit").test(null, cov="HC1") for null in wordings)
    for result in others:
        invariant = result.tests.invariant
        assert_allclose(result.tests.statistic[invariant], first.tests.statistic[invariant], 1e-6)
        assert result.recommended["p_value"] == pytest.approx(first.recommended["p_value"], 1e-6)


@pytest.mark.parametrize(
    ("name", "quantity", "options"),
    [
        ("logit", RISK_RATIO, {}),
        ("logit", "avg_slope(x)", {"cov": "HC3", "reference": "satterthwaite"}),
        ("logit", "-avg_slope(x)", {"alternative": "less"}),
        ("logit", "avg_slope(x)", {"reference": "edgeworth"}),
        ("rates", "avg_slope(x) - avg_slope(z)", {"cluster": "firm"}),
        ("costs", "avg_prediction(x=2)", {"bounds": "z < 9"}),
        ("curve", "avg_slope(x)", {}),
    ],
)
def test_each_test_has_its_level_at_the_ends_of_its_set(name, quantity, options):
    result = model(name).interval(quantity, **options)
    sets = result.sets[quantity] | {"recommended": result.recommended[quantity]["set"]}
    for label in sets.keys() & {"recommended", "LM", "MD"}:
        for end in filter(np.isfinite, sets[label][0]):
            at = model(name).test(f"{quantity} = {end!r}", **options)
            p = at.recommended["p_value"] if label == "recommended" else at.tests.p_value[label]
            assert p == pytest.approx(0.05, abs=2e-6)


@pytest.mark.slow
@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
@pytest.mark.parametrize("quantity", [RISK_RATIO, "avg_slope(x)/avg_slope(pos)"])
def test_the_short_ways_find_the_sets_of_the_full_search(monkeypatch, quantity, alternative):
    quick = model("logit").interval(quantity, alternative=alternative).sets[quantity]
    monkeypatch.setattr(inversion, "OutwardSearch", Search)
    monkeypatch.setattr(restricted, "_search", restricted._search_from_many_starts)
    full = model("logit").interval(quantity, alternative=alternative).sets[quantity]
    for label in ("D", "MD"):
        assert_allclose(quick[label], full[label], rtol=1e-5)


def test_the_edgeworth_correction_is_that_of_the_same_null_written_out():
    average = "avg_prediction(x=1, t=1, z=0) = 0.6"
    written = "logistic(Intercept + x + t) = 0.6"
    found, exact = (LOGIT.test(null, reference="edgeworth").tests for null in (average, written))
    assert_allclose(found.corrected, exact.corrected, rtol=1e-6)


def test_the_bootstrap_is_that_of_the_same_null_written_out():
    nulls = ("avg_prediction(x=1, t=1, z=0) = 0.6", "logistic(Intercept + x + t) = 0.6")
    found, exact = (LOGIT.test(null, bootstrap=99).tests.bootstrap_p_value for null in nulls)
    assert_allclose(found, exact)


def test_the_other_sets_wait_until_they_are_asked_for(monkeypatch):
    searched, search = [], inversion.OutwardSearch

    def recorded(profile, *arguments):
        searched.append([column.label for column in profile.columns])
        return search(profile, *arguments)

    monkeypatch.setattr(inversion, "OutwardSearch", recorded)
    result = LOGIT.interval("avg_slope(x)", cov="HC1")
    assert result.to_frame().low[0] > 0 and searched == [["MD"]]
    assert list(result.sets["avg_slope(x)"]) == ["W", "gradient", "LM", "MD"]
    assert result.notes and len(searched) == 3


def test_a_rare_risk_ratio_is_searched_within_its_range():
    """Its delta interval reaches below zero. In a table of two rows, it can be written out."""
    table = pd.DataFrame({"t": [0, 1], "events": [12, 3], "others": [988, 997]})
    formula = "cbind(events, others) ~ t"
    ratio = "avg_prediction(t=1)/avg_prediction(t=0)"
    written = "logistic(Intercept + t)/logistic(Intercept)"
    fitted = bftest.fit(table, formula, family="logit")
    sets = fitted.interval([ratio, written]).sets
    for label in ("gradient", "LM", "D", "MD"):
        assert_allclose(sets[ratio][label], sets[written][label], rtol=1e-5)
    risk = fitted.interval("avg_prediction(t=1)", alternative="greater").to_frame()
    assert risk.high[0] == 1


def test_a_score_test_that_goes_on_accepting_gets_an_unknown_end():
    treated = DATA.assign(t=1 * (DATA.index < 30), group=DATA.index // 10)
    fitted = bftest.fit(treated, "count ~ t", family="poisson", cluster="group")
    sets = fitted.interval("d = avg_prediction(t=1) - avg_prediction(t=0)").sets["d"]
    assert np.isnan(sets["LM"]).any() and np.isfinite(sets["MD"]).all()


def test_on_many_rows_the_first_values_give_the_ends():
    """The rows are taken in blocks there, and the search needs no second round."""
    rng = np.random.default_rng(0)
    data = pd.DataFrame(rng.normal(size=(50_000, 2)), columns=["x", "z"])
    data["b"] = 1 * (rng.logistic(size=len(data)) < data.x - data.z)
    fitted = bftest.fit(data, "b ~ x + z", family="logit")
    result = fitted.interval("avg_slope(x)")
    theirs = smf.logit("b ~ x + z", data).fit(disp=0).get_margeff()
    assert_allclose(result.estimates, [[theirs.margeff[0], theirs.margeff_se[0]]], rtol=1e-6)
    for end in result.recommended["avg_slope(x)"]["set"][0]:
        p_value = fitted.test(f"avg_slope(x) = {end!r}").recommended["p_value"]
        assert p_value == pytest.approx(0.05, abs=2e-6)
