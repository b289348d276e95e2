"""D for an infinite coefficient, against statsmodels' deviance with it as an offset."""

import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import stats

import bftest
from bftest import ComputationError
from tests.cases.separated import TRIAL, no_events_in
from tests.cases.sets import INF, sets
from tests.helpers import FAULTS

LINKS = sm.families.links
FAMILIES = {
    "logit": ("y", sm.families.Binomial()),
    "probit": ("y", sm.families.Binomial(LINKS.Probit())),
    "cloglog": ("y", sm.families.Binomial(LINKS.CLogLog())),
    "poisson": ("k", sm.families.Poisson()),
}


@pytest.mark.slow
def test_an_odds_ratio_with_no_events_in_one_arm(cli):
    line = ("interval", FAULTS / "zero.csv", "--formula", "cbind(ev, no) ~ x", "--family", "logit")
    found = json.loads(cli(*line, "--of", "exp(x)", "--json").stdout)["quantities"][0]
    assert_allclose(found["sets"]["D"], [[0, 0.263]], atol=5e-4)
    assert (found["estimate"], found["std_error"], found["delta_interval"]) == (0, None, None)
    assert found["recommended"]["set"] == found["sets"]["D"]
    both = cli(*line, "--of", "x", "--of", "Intercept", "--plot", "p.png").stdout
    assert (
        both.startswith("Report:   x has no finite estimate, 95% set (-∞, -1.34]\n")
        and "LM  " in both
    )


@pytest.mark.parametrize("arms", ["bc", pytest.param("c", marks=pytest.mark.slow)])
@pytest.mark.parametrize("family", FAMILIES)
def test_the_end_is_where_the_deviance_has_risen_by_the_critical_value(family, arms):
    (outcome, theirs), data = FAMILIES[family], no_events_in(*arms)
    model = bftest.fit(data, f"{outcome} ~ g + x", family=family)
    ((low, high),) = sets(model, "gc")["D"]
    best = smf.glm(f"{outcome} ~ g + x", data[~data.g.isin(list(arms))], family=theirs).fit()
    rows = data[~data.g.isin(list(arms[:-1]))]
    formula, offset = f"{outcome} ~ g.replace('c', 'a') + x", high * (rows.g == "c")
    null = smf.glm(formula, rows, family=theirs, offset=offset).fit()
    assert low == -INF
    assert null.deviance - best.deviance == pytest.approx(stats.chi2.isf(0.05, 1), 1e-6)
    assert model.test(f"gc = {high!r}").recommended["p_value"] == pytest.approx(0.05, 1e-5)


def test_absorbed_effects_give_the_set_of_dummies():
    absorbed = bftest.fit(no_events_in("c"), "k ~ g + x", family="poisson", absorb="firm")
    dummies = bftest.fit(no_events_in("c"), "k ~ g + x + C(firm)", family="poisson")
    assert_allclose(sets(absorbed, "exp(gc)")["D"], sets(dummies, "exp(gc)")["D"], 1e-6)


def test_a_joint_null_and_one_side():
    data = no_events_in("c")
    model, binomial = bftest.fit(data, "y ~ g + x", family="logit"), sm.families.Binomial()
    best = smf.glm("y ~ g + x", TRIAL[TRIAL.g != "c"], family=binomial).fit()
    expected = smf.glm("y ~ x", data, family=binomial).fit().deviance - best.deviance
    found = model.test("gb = gc = gd = 0").tests
    assert found.statistic["D"] == pytest.approx(expected, 1e-7)
    assert found.statistic.drop("D").isna().all()
    assert_allclose(sets(model, "gc", alternative="less")["D"], sets(model, "gc", level=0.9)["D"])
    assert sets(model, "gc", alternative="greater")["D"] == [(-INF, INF)]


def test_doses_that_kill_none_or_all_bracket_the_ld50():
    doses = pd.DataFrame({"x": [1, 2, 3, 4], "dead": [0, 0, 10, 10], "alive": [10, 10, 0, 0]})
    model = bftest.fit(doses, "cbind(dead, alive) ~ x", family="logit")
    result = model.interval(["-Intercept/x", "x"])
    assert_allclose(result.sets["-Intercept/x"]["D"], [(2, 3)], 1e-4)
    assert_allclose(result.estimates.estimate, [np.nan, INF])


@pytest.mark.parametrize(
    "options", [{"cluster": "firm"}, {"cov": "HC1"}, {"bootstrap": 99}, {"reference": "edgeworth"}]
)
def test_what_d_cannot_do_is_refused(options):
    model = bftest.fit(no_events_in("c"), "y ~ g + x", family="logit")
    for ask in (model.test, model.interval):
        with pytest.raises(ComputationError, match="Only D can answer this question, and not with"):
            ask("gc", **options)


def test_overdispersed_counts_get_no_advice():
    data = no_events_in("c").eval("k = k * w * w")
    result = bftest.fit(data, "k ~ g + x", family="poisson").interval("exp(gc)")
    assert result.recommended["exp(gc)"] is None and "is in doubt" in result.notes[0]


@pytest.fixture(scope="module")
def many_levels():
    return bftest.fit(FAULTS / "levels.csv", "y ~ x + C(a)", family="logit")


@pytest.mark.parametrize(
    "null", ["C(a)[T.1] = log(0.01)", "exp(C(a)[T.1]) = 0.01", "1/exp(C(a)[T.1]) = 100"]
)
@pytest.mark.slow
def test_one_of_twenty_infinite_levels_in_any_wording(many_levels, null):
    data = pd.read_csv(FAULTS / "levels.csv")
    x = pd.get_dummies(data.a, drop_first=True, dtype=float).assign(x=data.x, constant=1.0)
    whole = sm.GLM(data.y, x, sm.families.Binomial()).fit()
    held = sm.GLM(data.y, x.drop(columns=1), sm.families.Binomial(), np.log(0.01) * x[1]).fit()
    expected = stats.chi2.sf(held.deviance - whole.deviance, 1)
    assert many_levels.test(null).recommended["p_value"] == pytest.approx(expected, abs=5e-5)


@pytest.mark.slow
def test_and_its_set_has_no_gap(many_levels):
    (best,) = many_levels.interval("exp(C(a)[T.1])").recommended.values()
    assert best["set"] == [(0, pytest.approx(0.146756, rel=1e-5))]
