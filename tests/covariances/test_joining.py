"""The covariance of several equations, against R, against refits, and against each one alone."""

import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import stats

import bftest
from tests.helpers import PANEL, R_FILES

DATA = PANEL[PANEL.wt > 0].reset_index(drop=True)
FROM_R = json.loads((R_FILES / "equations.json").read_text())
MIXED = {
    "a": "y ~ x + z",
    "b": "b ~ x",
    "c": "y ~ x + z | v + u + z",
    "d": "count ~ z",
    "e": "cost ~ x",
}
OPTIONS = {
    "family": {"b": "logit", "d": "poisson", "e": "gamma"},
    "weights": {"a": "wt"},
    "where": {"b": "year > 2001", "c": "region != 2"},
}
COVARIANCES = [{"cov": name} for name in ("model", "HC0", "HC1", "HC2", "HC3")]
COVARIANCES += [{"cov": f"CR{k}", "cluster": "firm"} for k in range(4)]
COVARIANCES += [{"cluster": ["firm", "year"]}, {"lags": 2, "panel": "firm", "time": "year"}]


def assert_same_matrix(found, expected, tolerance=1e-8):
    errors = np.sqrt(np.diag(expected))
    assert_allclose((np.asarray(found) - expected) / errors / errors[:, None], 0, atol=tolerance)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        *((name, {"cov": name}) for name in ("HC0", "HC2", "HC3")),
        ("CR0", {"cov": "CR0", "cluster": "firm"}),
        ("HAC", {"lags": 3}),
    ],
)
def test_two_outcomes_have_the_sandwich_of_a_multivariate_regression(name, options):
    model = bftest.fit(DATA, {"y": "y ~ x + z", "cost": "cost ~ x + z"}, **options)
    assert_same_matrix(model.covariance, np.array(FROM_R[name]))


@pytest.mark.parametrize(
    ("name", "options"), [("mixed", {}), ("mixed by firm", {"cov": "CR0", "cluster": "firm"})]
)
def test_five_estimators_on_different_rows_have_the_sandwich_of_their_scores(name, options):
    model = bftest.fit(DATA, MIXED, **OPTIONS, **options)
    assert_same_matrix(model.covariance, np.array(FROM_R[name]), 1e-7)


def test_the_models_own_covariance_is_zellners():
    model = bftest.fit(DATA, {"y": "y ~ x + z", "cost": "cost ~ x + v"}, cov="model")
    assert_same_matrix(model.covariance, np.array(FROM_R["model"]))


@pytest.mark.parametrize("absorb", [{}, {"a": ["firm", "year"], "c": "year", "d": "firm"}])
@pytest.mark.parametrize("covariance", COVARIANCES, ids=str)
def test_each_equation_keeps_its_own_estimates_and_covariance(covariance, absorb):
    options = OPTIONS | {"absorb": absorb}
    model = bftest.fit(DATA, MIXED, **options, **covariance)
    for name, formula in MIXED.items():
        own = {key: value[name] for key, value in options.items() if name in value}
        alone = bftest.fit(DATA, formula, **own, **covariance)
        names = [f"{name}.{term}" for term in alone.estimates.index]
        assert_allclose(model.estimates.loc[names], alone.estimates, rtol=1e-9)
        assert_allclose(model.covariance.loc[names, names], alone.covariance, rtol=1e-8)


@pytest.mark.parametrize("effects", [None, "firm", "year"])
def test_cr3_is_leaving_each_cluster_out_of_all_the_equations(effects):
    data = DATA.assign(cost=DATA.cost.mask((DATA.firm % 5 == 0) | (DATA.index % 7 == 0)))
    formulas = {"first": "y ~ x + z", "second": "cost ~ y + v"}
    slopes = {"first": ["x", "z"], "second": ["y", "v"]}

    def estimates(rows):
        dummies = f" + C({effects})" if effects else ""
        fits = {k: smf.wls(f + dummies, rows, weights=rows.wt).fit() for k, f in formulas.items()}
        return np.concatenate([fits[name].params[slopes[name]] for name in formulas])

    moves = np.array([estimates(data[data.firm != k]) for k in data.firm.unique()]) - estimates(
        data
    )
    model = bftest.fit(data, formulas, weights="wt", absorb=effects, cluster="firm", cov="CR3")
    names = [f"{name}.{term}" for name in formulas for term in slopes[name]]
    assert_same_matrix(model.covariance.loc[names, names], moves.T @ moves)


def test_equations_on_separate_rows_are_independent_unless_they_share_clusters():
    formulas, where = {"a": "y ~ x", "b": "y ~ x"}, {"a": "year < 2004", "b": "year >= 2004"}
    for cov in ("model", "HC3"):
        assert bftest.fit(DATA, formulas, where=where, cov=cov).covariance["a.x"]["b.x"] == 0
    stacked = smf.ols("y ~ 0 + C(year < 2004)/x", DATA).fit(
        cov_type="cluster", cov_kwds={"groups": DATA.firm, "use_correction": False}
    )
    found = bftest.fit(DATA, formulas, where=where, cluster="firm", cov="CR0").covariance
    assert found["a.x"]["b.x"] == pytest.approx(stacked.cov_params().iloc[2, 3])


@pytest.mark.parametrize("cov", ["model", "HC0", "HC3"])
def test_an_accounting_identity_has_no_variance_and_so_no_test(cov):
    formulas = {"a": "y ~ x", "b": "cost ~ x", "total": "I(y + cost) ~ x"}
    model = bftest.fit(DATA, formulas, cov=cov)
    with pytest.raises(bftest.ComputationError, match="singular"):
        model.test("a.x + b.x - total.x = 0.1")
    share, other = (model.test(x) for x in ("a.x / total.x = 0.8", "a.x / b.x = 4"))
    assert share.tests.statistic["MD"] == pytest.approx(other.tests.statistic["MD"])


def test_the_pooled_variance_keeps_the_pairing_of_two_waves():
    rng = np.random.default_rng(1)
    first, second = 2 * rng.exponential(size=60) + rng.normal(0, 0.5, (2, 60)) + [[0], [0.3]]
    long = pd.DataFrame({"y": [*first, *second], "wave": np.repeat([1, 2], 60)})
    waves = {"where": {"a": "wave == 1", "b": "wave == 2"}, "cluster": "unit"}
    model = bftest.fit(long.assign(unit=long.index % 60), dict.fromkeys("ab", "y ~ 1"), **waves)
    wide = bftest.fit(pd.DataFrame({"v": first, "w": second}), {"a": "v ~ 1", "b": "w ~ 1"})
    found, expected = (x.test("a.Intercept = b.Intercept").recommended for x in (model, wide))
    assert "pooled variance" in found["method"]
    assert found["std_error"] == pytest.approx(stats.sem(first - second), rel=1e-6)
    assert found["p_value"] == pytest.approx(expected["p_value"], rel=0.2)
