import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import bftest
from bftest import InputError
from tests.cases.averages import DATA, RISK_RATIO, WEIGHED, estimate, model
from tests.helpers import R_FILES, notes

MARGINALEFFECTS = pd.read_csv(R_FILES / "averages.csv", index_col="case")
AT_THE_MEAN = "x=mean(x), pos=mean(pos), t=TRUE, f='a'"
QUANTITIES = {
    "line slope": "avg_slope(x)",
    "line slope in a group": "avg_slope(x, f='b')",
    "line slope of a log": "avg_slope(pos)",
    "line slope of a scale": "avg_slope(z)",
    "line prediction": 'avg_prediction(f = "c", x = 1)',
    "shapes polynomial": "avg_slope(x)",
    "shapes spline": "avg_prediction(x=0.5, z=1, k=2)",
    "logit slope": "avg_slope(x)",
    "logit ratio": RISK_RATIO,
    "logit difference": "avg_prediction(f='c') - avg_prediction(f='a')",
    "logit step": "avg_prediction(x=x + 1) - avg_prediction()",
    "logit elasticity": f"avg_slope(pos, {AT_THE_MEAN})*mean(pos)/avg_prediction({AT_THE_MEAN})",
    "probit slope": "avg_slope(z)",
    "cloglog slope": "avg_slope(x)",
    "rates slope": "avg_slope(x)",
    "rates per unit": "avg_prediction(expo=1, region=2)",
    "grouped slope": "avg_slope(x)",
    "weighted slope": "avg_slope(z)",
    "costs slope": "avg_slope(x)",
    "negbin slope": "avg_slope(x)",
    "curve slope": "avg_slope(x)",
}


@pytest.mark.parametrize("case", MARGINALEFFECTS.index)
def test_estimates_and_errors_are_those_of_marginaleffects(case):
    """Its derivatives are numerical, which sets the tolerance."""
    found = estimate(model(case.split()[0]), QUANTITIES[case])
    assert_allclose(found, MARGINALEFFECTS.loc[case], rtol=1e-5)


@pytest.mark.parametrize("family", ["logit", "poisson"])
def test_slopes_are_those_of_get_margeff(family):
    formula = f"{'b' if family == 'logit' else 'count'} ~ x + z + pos"
    theirs = getattr(smf, family)(formula, DATA).fit(disp=0, tol=1e-12)
    ours = bftest.fit(DATA, formula, family=family)
    means = "x=mean(x), z=mean(z), pos=mean(pos)"
    for at, method, quantity in (
        ("overall", "dydx", "avg_slope(pos)"),
        ("mean", "dydx", f"avg_slope(pos, {means})"),
        ("mean", "eyex", f"mean(pos)*avg_slope(pos, {means})/avg_prediction({means})"),
    ):
        effects = theirs.get_margeff(at, method)
        assert_allclose(estimate(ours, quantity), [effects.margeff[2], effects.margeff_se[2]], 1e-7)


def test_frequency_weights_and_dropped_rows_give_the_averages_of_the_rows_used():
    options, quantity = {"family": "logit"}, "avg_slope(x, z=mean(z))*mean(u)"
    counted = bftest.fit(WEIGHED, "b ~ x*z", freq_weights="wt", where="year > 2001", **options)
    kept = WEIGHED[WEIGHED.year > 2001]
    repeated = bftest.fit(kept.loc[kept.index.repeat(kept.wt)], "b ~ x*z", **options)
    assert_allclose(estimate(counted, quantity), estimate(repeated, quantity))


def test_a_mean_is_a_constant_and_is_weighted_as_the_model_is():
    mean = np.average(WEIGHED.u, weights=WEIGHED.wt)
    result = model("weighted").test("x*mean(u) = 1")
    assert_allclose(result.tests.statistic, model("weighted").test(f"x*{mean} = 1").tests.statistic)
    assert f"mean(u) is {mean:.6g}, weighted as the model is, and taken as a" in notes(result)


def test_a_column_may_have_any_name_and_a_level_any_text():
    data = DATA.rename(columns={"x": "my x", "z": "mean"})
    data["f"] = data.f.map({"a": "(0, 1]", "b": "x = 1)", "c": "O'Neil"})
    odd = bftest.fit(data, "b ~ `my x`*f + mean", family="logit")
    plain = bftest.fit(DATA, "b ~ x*f + z", family="logit")
    assert_allclose(
        estimate(
            odd, """avg_slope(`my x`, f='x = 1)') + mean*avg_prediction(F="O'Neil", `my x`=1)"""
        ),
        estimate(plain, "avg_slope(x, f='b') + z*avg_prediction(f='c', x=1)"),
    )


@pytest.mark.parametrize(
    ("levels", "typed"),
    [
        (pd.interval_range(0, 3), "'(1, 2]'"),
        (pd.date_range("2020-01-01", periods=3), "'2020-01-02 00:00:00'"),
        ([10, 20, 30], "20"),
        ([0.5, 1.0, 1.5], "1"),
    ],
)
def test_levels_of_any_type_can_be_set(levels, typed):
    codes = DATA.f.astype("category").cat.codes
    data = DATA.assign(f=pd.Categorical.from_codes(codes, levels))
    found = estimate(bftest.fit(data, "y ~ x*C(f)"), f"avg_prediction(f={typed})")
    assert_allclose(found, estimate(bftest.fit(DATA, "y ~ x*f"), "avg_prediction(f='b')"))


def test_an_ordered_factor_stays_ordered():
    data = DATA.assign(f=pd.Categorical(DATA.f, ordered=True))
    fitted = bftest.fit(data, "y ~ I(f > 'a')")
    assert_allclose(estimate(fitted, "avg_prediction(f='a')"), estimate(fitted, "Intercept"))


def test_a_mean_within_a_mean_has_the_weights_too():
    found = estimate(model("weighted"), "x*mean((u - mean(u))^2)") / estimate(
        model("weighted"), "x"
    )
    assert_allclose(found, np.cov(WEIGHED.u, aweights=WEIGHED.wt, ddof=0))


def test_a_coefficient_that_spells_an_average_wins():
    given = bftest.from_estimates({"mean(x)": 2.0}, std_error={"mean(x)": 1.0})
    assert given.test("mean(x) = 0").tests.statistic["W"] == pytest.approx(4)


def test_sets_of_averages_can_be_pickled():
    result = model("logit").interval("avg_slope(x)")
    assert pickle.loads(pickle.dumps(result)).sets == result.sets


@pytest.mark.parametrize(
    ("name", "quantity", "message"),
    [
        ("logit", "avg_prediction(f='d')", "no row that is used has the level 'd' of f"),
        ("shapes", "avg_prediction(k=17)", "no row that is used has the level '17' of k"),
        ("shapes", "avg_prediction(k=k + 1)", "has the level '.' of factor"),
        ("logit", "avg_prediction(x='high')", "x holds numbers"),
        ("logit", "avg_slope(f)", "no slope by f, because f is a factor"),
        ("shapes", "avg_slope(k)", r"no slope by k, because factor\(k\) is a factor"),
        ("logit", "avg_slope(z)", "z is in no term of the model"),
        ("logit", "avg_prediction(b=1)", "b is in no term of the model"),
        ("logit", "avg_prediction(pos=0)", "row 0: a term is undefined there"),
        ("shapes", "avg_prediction(z=50)", "beyond upper and/or lower bounds"),
        ("probit", "avg_prediction(x=30, z=0) - avg_prediction(x=20, z=0)", "all but 0 or 1"),
        ("probit", "avg_slope(x, x=-30, z=0)", "all but 0 or 1"),
        ("logit", "avg_prediction(x=1, x=2)", "set twice"),
        ("logit", "avg_prediction(x=c(0, 1))", "can be set to one value"),
        ("logit", "avg_prediction(x)", r"Write avg_prediction\(x=1"),
        ("logit", "avg_slope(log(pos))", r"Write avg_slope\(x\)"),
        ("logit", "avg_slopes(x)", r"Write avg_slope\(x\), or"),
        ("logit", "avg_prediction(f=c)", "Put a level in quotes"),
        ("logit", "avg_slope(x, by=f)", "over all the rows used"),
        ("grouped", "avg_prediction(x=median(x))", "the rows have weights"),
        ("logit", "avg_slope(x", "ends too soon"),
        ("logit", "x*mean(f)", "numbers are needed"),
        ("logit", "x*mean(m)", r"mean\(m\) needs a value here"),
        ("logit", "mean(x)", "depends on no coefficient"),
        ("logit", "floor(avg_slope(x))", "not smooth"),
    ],
)
def test_refusals(name, quantity, message):
    with pytest.raises(InputError, match=message):
        model(name).interval(quantity)


def test_what_has_no_rows_or_no_mean_is_refused_with_the_cause(tmp_path):
    given = bftest.from_estimates({"x": 2.0}, std_error={"x": 1.0})
    with pytest.raises(InputError, match="needs the rows of the data"):
        given.interval("avg_slope(x)")
    density = bftest.fit(DATA, log_density="log(r) - r*pos", start={"r": 1})
    with pytest.raises(InputError, match="does not say what the outcome's mean is"):
        density.interval("avg_prediction()")
    assert estimate(density, "r*mean(pos)").estimate == pytest.approx(1)
    separated = bftest.fit(DATA.assign(b=DATA.b * (DATA.f != "a")), "b ~ x + f", family="logit")
    with pytest.raises(InputError, match="predicts some rows exactly"):
        separated.interval("avg_slope(x)")
    with pytest.raises(InputError, match="a study has no averages"):
        model("line").save_study(tmp_path / "plan.yaml", "avg_slope(x) = 0")
    with pytest.raises(InputError, match="a map cannot be applied"):
        model("logit").test("avg_slope(x) = 0", inverse_map={"x": "exp(x)"})
    with pytest.raises(InputError, match="unknown function"):
        model("logit").test("x = 0", bounds="avg_slope(x) > 0")
