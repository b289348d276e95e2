"""Weights, offsets, families, rows and time, against R (see r/README.md) and identities."""

import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bftest
from bftest import InputError
from tests.cases.r_models import IN_R, MODELS, NULL, fitted
from tests.helpers import PANEL, R_FILES, notes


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
        ("y ~ x + lag(x, 1.5)", {}, "write lag(x)"),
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
        R_FILES / "consumption.csv", formula, "gamma = 1", start=start, reference="F"
    )
    assert_allclose(found.tests.F[["gradient", "LM", "D"]], 411.21, atol=0.005)
    assert found.tests.p_value["D"] == pytest.approx(stats.f.sf(found.tests.F["D"], 1, 201))
