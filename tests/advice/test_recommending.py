"""What a user is told to report, on the data sets on which simpler advice goes wrong."""

import json
import tracemalloc

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import bftest
from tests.advice.cases import method
from tests.helpers import FAULTS, PANEL, STACKLOSS, bundled, notes

TREATED = (FAULTS / "treated3.csv", "y ~ x")
HILLS = (FAULTS / "hills.csv", "time ~ dist + climb")
WEAK = (FAULTS / "weakiv.csv", "y ~ x | z")
RNG = np.random.default_rng(0)
NOISE = pd.DataFrame(RNG.normal(size=(200, 8)), columns=[*"yxabcde", "w"]).assign(t=range(200))


def test_three_treated_clusters_get_a_test_with_power(cli):
    line = (TREATED[0], "--formula", TREATED[1], "--cluster", "g")
    found = json.loads(cli("test", *line, "--null", "x = 0", "--json").stdout)
    assert found["tests"]["LM"]["p_value"] > 0.05
    assert found["recommended"] == {
        "test": "MD",
        "covariance": "CR3",
        "reference": "satterthwaite",
        "statistic": pytest.approx(399.2108),
        "p_value": pytest.approx(0.000964792),
        "reason": "The 40 clusters give 2.2 effective degrees of freedom. Of the information about "
        "x, 93% is in g 0, g 1 and g 2.",
        "estimate": pytest.approx(3.174405),
        "std_error": pytest.approx(0.1312817),
        "df": pytest.approx(2.228013),
        "method": "minimum-distance test with the cluster jackknife (CR3) and Satterthwaite's "
        "degrees of freedom",
    }
    assert cli("test", *line, "--null", "x = 0").stdout.startswith("Report:   x = 3.17, p = 0.0010")
    (quantity,) = json.loads(cli("interval", *line, "--of", "x", "--json").stdout)["quantities"]
    assert quantity["recommended"]["std_error"] == found["recommended"]["std_error"]
    assert_allclose(quantity["recommended"]["set"], [[2.661481, 3.687330]], 1e-6)


def test_the_hills_get_a_bounded_set_and_are_not_blamed_for_that_of_lm():
    found = bftest.fit(*HILLS, cov="HC1").interval("dist")
    assert found.sets["dist"]["LM"] == [(-np.inf, np.inf)]
    assert_allclose(found.recommended["dist"]["set"], [[3.350159, 9.085752]], 1e-6)
    assert str(found).startswith("Report:   dist = 6.22, 95% interval [3.35, 9.09]")
    assert "a score test loses its power" in " ".join(str(found).split())
    assert "data cannot" not in str(found)


def test_a_set_that_few_degrees_of_freedom_leave_unbounded_says_so():
    found = bftest.fit(*HILLS, cov="HC1").interval("climb/dist", 0.99)
    assert np.isinf(found.recommended["climb/dist"]["set"]).any()
    assert "this design gives only" in " ".join(str(found).split())


@pytest.mark.parametrize(
    "options",
    [
        {"cov": "CR0"},
        {"cov": "CR2", "reference": "satterthwaite"},
        {"reference": "edgeworth"},
        {"bootstrap": 19},
    ],
)
def test_only_the_dependence_that_the_user_states_matters(options):
    model = bftest.fit(PANEL, "y ~ x + z", cluster="firm")
    expected = model.test("x*z = 0.3").recommended
    assert model.test("x*z = 0.3", **options).recommended == expected
    reworded = model.test("log(x) = log(0.3/z)", **options).recommended
    assert reworded["p_value"] == pytest.approx(expected["p_value"], rel=1e-6)


@pytest.mark.parametrize(
    ("data", "formula", "model", "null", "expected"),
    [
        (STACKLOSS[:6], "STACKLOSS ~ AIRFLOW", {}, "AIRFLOW = 1", ("D", "model", "F")),
        (PANEL, "b ~ x", {"family": "logit"}, "x = 0", ("D", "model", "chi2")),
        (PANEL[:50], "b ~ x", {"family": "logit", "cov": "HC0"}, "x = 0", ("D", "model", "F")),
        (NOISE, "y ~ x", {"huber": True}, "x = 0", ("MD", "model", "F")),
        (PANEL, "y ~ x", {"weights": "expo"}, "x = 1", ("MD", "HC3", "satterthwaite")),
        (PANEL, "y ~ x", {"cluster": ["firm", "year"]}, "x = 1", ("MD", "CR3", "F")),
        (PANEL, "y ~ x", {"cov": "HAC"}, "x = 1", ("MD", "EWC3", "satterthwaite")),
        (PANEL, "y ~ x | u + v", {"gmm": True}, "x = 1", ("LM", "HC1", "F")),
        (*WEAK, {}, "x = 1", ("LM", "model", "chi2")),
        (*WEAK, {"cov": "HC0"}, "x = 1", ("LM", "HC1", "chi2")),
    ],
)
@pytest.mark.parametrize("alternative", ["two-sided", "less"])
def test_the_advice_is_a_test_that_the_options_give_and_its_set_inverts_it(
    data, formula, model, null, expected, alternative
):
    fitted = bftest.fit(data, formula, **model)
    found = fitted.test(null, alternative=alternative).recommended
    assert method(found) == expected
    label, covariance, reference = expected
    row = fitted.test(null, cov=covariance, reference=reference, alternative=alternative).tests.loc[
        label
    ]
    tails = 2 if "not halved" in found["reason"] and alternative != "two-sided" else 1
    expected_row = [row.statistic, tails * row.p_value]
    assert_allclose([found["statistic"], found["p_value"]], expected_row, 1e-9)
    name = null.split()[0]
    ends = np.ravel(fitted.interval(name, 0.7, alternative=alternative).recommended[name]["set"])
    assert np.isfinite(ends).any()
    for end in ends[np.isfinite(ends)]:
        again = fitted.test(f"{name} = {float(end)!r}", alternative=alternative).recommended
        assert again["p_value"] == pytest.approx(0.3, rel=1e-5)


def test_under_the_models_own_variance_it_is_the_f_test_of_statsmodels():
    expected = smf.ols("y ~ a + b", NOISE).fit().f_test("a = 2*b").pvalue
    found = bftest.test(NOISE, "y ~ a + b", "a/b = 2").recommended
    assert found["p_value"] == pytest.approx(expected)


def test_hac_in_a_panel_is_met_by_clustering_on_the_panel():
    found = bftest.test(PANEL, "y ~ x", "x = 1", cov="HAC", panel="firm", time="year").recommended
    clustered = bftest.test(PANEL, "y ~ x", "x = 1", cluster="firm").recommended
    assert found["p_value"] == pytest.approx(clustered["p_value"])


@pytest.mark.parametrize(("units", "covariance"), [(4, "EWC3"), (5, "CR3")])
def test_a_panel_is_clustered_from_five_units_on(units, covariance):
    data = NOISE.assign(unit=NOISE.t % units, period=NOISE.t // units)
    found = bftest.test(data, "y ~ x", "x = 0", cov="HAC", panel="unit", time="period")
    assert found.recommended["covariance"] == covariance


def test_a_row_with_leverage_one_matters_only_to_its_own_coefficient():
    data = PANEL.assign(odd=1 * (PANEL.index == 3))
    model = bftest.fit(data, "y ~ x + odd", cov="HC3")
    without = bftest.test(PANEL.drop(3), "y ~ x", "x = 1", cov="HC3").recommended
    assert model.test("x = 1").recommended["p_value"] == pytest.approx(without["p_value"])
    assert "rests on one row alone" in notes(model.test("odd = 0", cov="HC1"))


@pytest.mark.parametrize(
    ("data", "formula", "options", "cause"),
    [
        (
            NOISE.assign(x=1 * (NOISE.t < 10), g=NOISE.t // 10),
            "y ~ x",
            {"cluster": "g"},
            "one cluster",
        ),
        (NOISE, "y ~ x | a + b + c + d + e", {}, "instruments are weak"),
        (NOISE.assign(x=1 * (NOISE.t == 9)), "y ~ x", {"lags": 4}, "one row"),
        (NOISE.cumsum(), "y ~ x", {"lags": 4}, "autocorrelation"),
        (NOISE[:20], "y ~ x | x + a", {"gmm": True, "lags": 1}, "degree(s) of freedom"),
        (NOISE.assign(x=np.exp(2 * NOISE.x)), "y ~ x", {"huber": True, "cov": "HC1"}, "Huber's"),
        (
            NOISE.assign(y=NOISE.t % 2, g=NOISE.t // 4),
            "y ~ x + C(g)",
            {"family": "logit"},
            "biased",
        ),
    ],
)
def test_where_no_test_can_be_trusted_none_is_recommended(data, formula, options, cause):
    model = bftest.fit(data, formula, **options)
    tested, inverted = model.test("x = 0"), model.interval("x")
    assert tested.to_dict()["recommended"] is None and inverted.recommended == {"x": None}
    assert inverted.to_dict()["quantities"][0]["recommended"] is None
    for result in (tested, inverted):
        assert cause in result.notes[0] and "is recommended: " in result.notes[0]
        assert (
            str(result).startswith("Report:   no ")
            and " ".join(str(result).split()).count(cause) == 1
        )


def test_a_weak_instrument_is_named_as_the_cause_of_an_unbounded_set():
    found = bftest.fit(*WEAK).interval("x")
    assert found.recommended["x"]["set"] == [(-np.inf, np.inf)]
    assert "Anderson–Rubin" in str(found) and "instruments are too weak" in str(found)
    assert "loses its power" not in " ".join(str(found).split())


def test_a_score_test_that_has_faded_is_not_recommended():
    """Puromycin (Treloar, 1974, from R's datasets). At K = −0.035 the curve has a pole."""
    rate = [76, 47, 97, 107, 123, 139, 159, 152, 191, 201, 207, 200]
    data = pd.DataFrame({"conc": np.repeat([0.02, 0.06, 0.11, 0.22, 0.56, 1.1], 2), "rate": rate})
    model = bftest.fit(data, "rate ~ V*conc/(K + conc)", start={"V": 200, "K": 0.1}, cov="HC1")
    found, far = model.interval("K"), model.test("K = -0.035")
    assert found.recommended["K"]["test"] == "LM" and len(found.sets["K"]["LM"]) > 1
    assert_allclose(found.recommended["K"]["set"], found.sets["K"]["LM"][-1:], 1e-6)
    assert far.tests.p_value["LM"] > 0.05 > 0.001 > far.recommended["p_value"]


def test_a_sample_with_no_advice_is_a_counted_failure():
    study = bundled("advice-few-treated", grid={"treated": [1, 3], "effect": [0]}, replications=30)
    with pytest.warns(UserWarning, match="no test could be recommended"):
        found = bftest.simulate(study).query("statistic == 'linear'")
    assert found.failures.tolist() == [30, 0]


@pytest.mark.parametrize("clusters", [4, 2000])
def test_memory_is_linear_in_the_rows_however_large_a_cluster_is(clusters):
    n, rng = 40_000, np.random.default_rng(0)
    data = pd.DataFrame(rng.normal(size=(n, 3)), columns=list("yxz"))
    model = bftest.fit(data.assign(g=rng.integers(clusters, size=n)), "y ~ x + z", cluster="g")
    tracemalloc.start()
    found, peak = model.test("x = z = 0"), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert method(found.recommended) == ("MD", "CR3", "satterthwaite")
    assert peak < 100 * 8 * n  # a hat matrix for one of four clusters would take 2,500 times 8n
