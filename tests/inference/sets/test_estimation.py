"""Confidence sets, against Fieller's quadratic and against `test`. R's confint is in the models."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import bftest
from bftest import InputError
from tests.cases.sets import INF, STACK, sets, weak
from tests.helpers import PANEL, STACK_FORMULA, STACKLOSS, within_binomial


def fieller(fit, names, limit):
    """The c for which (a − cb)² is at most `limit` times its estimated variance."""
    (a, b), v = fit.params[names], limit * fit.cov_params().loc[names, names].to_numpy()
    quadratic = [b * b - v[1, 1], -2 * (a * b - v[0, 1]), a * a - v[0, 0]]
    roots = np.sort(np.roots(quadratic))
    if np.iscomplex(roots).any():
        return [(-INF, INF)]
    return [tuple(roots)] if quadratic[0] > 0 else [(-INF, roots[0]), (roots[1], INF)]


def test_stackloss(cli):
    line = ("interval", "stackloss.csv", "--formula", STACK_FORMULA, "--of", "AIRFLOW/WATERTEMP")
    found = json.loads(cli(*line, "--of", "AIRFLOW/ACIDCONC", "--json").stdout)
    first, second = found["quantities"]
    assert (found["n"], found["level"], first["expression"]) == (21, 0.95, "AIRFLOW/WATERTEMP")
    assert_allclose(first["sets"]["D"], [[0.25018928, 1.47990816]], atol=5e-9)
    reach = stats.norm.ppf(0.975) * first["std_error"]
    assert_allclose(first["sets"]["W"], [[first["estimate"] - reach, first["estimate"] + reach]])
    assert (second["sets"]["D"][0][0], second["sets"]["D"][1][1]) == (None, None)
    text = cli(*line, "--of", "AIRFLOW/ACIDCONC", "--plot", "p.png").stdout
    assert "[0.250189, 1.47991]" in text
    assert "The recommended set for AIRFLOW/ACIDCONC is unbounded" in text
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")
    assert (
        "D" not in json.loads(cli(*line, "--cov", "HC1", "--json").stdout)["quantities"][0]["sets"]
    )


@pytest.mark.slow
def test_a_ratio_has_fiellers_set_in_all_three_shapes():
    shapes = set()
    for seed in range(60):
        data = weak(seed)
        fit, model = smf.ols("y ~ x + z", data).fit(), bftest.fit(data, "y ~ x + z")
        expected = fieller(fit, ["x", "z"], 27 * np.expm1(stats.chi2.ppf(0.95, 1) / 30))
        assert_allclose(sets(model, "x/z")["D"], expected, 1e-7)
        exact = sets(model, "x/z", reference="F", level=0.9)
        for label in ("gradient", "LM", "D", "MD"):
            assert_allclose(exact[label], fieller(fit, ["x", "z"], stats.f.ppf(0.9, 1, 27)), 1e-7)
        shapes.add((len(expected), np.isinf(expected).sum()))
    assert shapes == {(1, 0), (2, 2), (1, 2)}


@pytest.mark.parametrize("kind", ["HC1", "cluster", "HAC"])
@pytest.mark.parametrize("ratio", [["x", "z"], ["x", "v"], ["u", "v"]])
def test_the_set_of_md_for_a_ratio_is_fiellers_under_any_covariance(kind, ratio):
    formula = "y ~ x + z + u + v"
    keywords = {"cluster": {"groups": PANEL.firm}, "HAC": {"maxlags": 3}}.get(kind)
    fit = smf.ols(formula, PANEL).fit(cov_type=kind, cov_kwds=keywords)
    options = {"cluster": {"cluster": "firm"}, "HAC": {"lags": 3}}.get(kind, {"cov": kind})
    found = sets(bftest.fit(PANEL, formula, **options), "/".join(ratio))["MD"]
    assert_allclose(found, fieller(fit, ratio, stats.chi2.ppf(0.95, 1)), 1e-7)


@pytest.mark.parametrize("margin", [-1e-3, -1e-5, 1e-5, 1e-3])
def test_shapes_that_only_just_differ(margin):
    fit = smf.ols(STACK_FORMULA, STACKLOSS).fit()
    barely_bounded = fit.tvalues["ACIDCONC"] ** 2
    barely_split = 2 * fit.f_test("WATERTEMP = 0, ACIDCONC = 0").fvalue
    for limit in np.array([barely_bounded, barely_split]) * (1 + margin):
        found = sets(STACK, "WATERTEMP/ACIDCONC", reference="F", level=stats.f.cdf(limit, 1, 17))
        assert_allclose(found["D"], fieller(fit, ["WATERTEMP", "ACIDCONC"], limit), 1e-5)


MODELS = {
    "HC3": ("y ~ x + z", {"cov": "HC3"}),
    "two-way": (
        "y ~ x + z",
        {"cluster": ["firm", "year"], "absorb": ["firm", "year"], "weights": "wt"},
    ),
    "HAC": ("y ~ x + z", {"lags": 2, "panel": "firm", "time": "year"}),
    "huber": ("y ~ x + z", {"huber": True}),
    "2sls": ("y ~ x + z | v + u + z", {}),
    "gmm": ("y ~ x + z | v + u + z", {"gmm": True, "cluster": "firm"}),
    "probit": ("cbind(dead, trials - dead) ~ x + z", {"family": "probit"}),
    "poisson": ("count ~ x + z", {"family": "poisson", "absorb": "firm", "cluster": "firm"}),
    "gamma": ("cost ~ x + z", {"family": "gamma"}),
    "negbin": ("count ~ x + z", {"family": "negbin"}),
    "nonlinear": ("cost ~ exp(a + x*one + z*two)", {"start": {"a": 0, "x": 0, "z": 0}}),
    "likelihood": (
        None,
        {
            "log_density": "-(a + x*one + z*two) - cost*exp(-a - x*one - z*two)",
            "start": {"a": 0, "x": 0, "z": 0},
        },
    ),
}


def fitted(name):
    formula, options = MODELS[name]
    data = PANEL.rename(columns={"x": "one", "z": "two"}) if "start" in options else PANEL
    return bftest.fit(data, formula, **options)


def assert_ends_have_the_level(model, of, level=0.95, **options):
    found, checked = model.interval(of, level, **options).to_dict()["quantities"][0], 0
    for label, pieces in found["sets"].items():
        for end, kind in zip(
            np.ravel(pieces).tolist(), np.ravel(found["ends"][label]), strict=True
        ):
            # Far from the data, the best point on the null can jump, and p with it.
            near = kind == "test" and abs(float(end) - found["estimate"]) < 50 * found["std_error"]
            if near and (label != "W" or "reference" in options):
                p = model.test(f"{of} = {float(end)!r}", **options).tests.p_value[label]
                assert p == pytest.approx(1 - level, rel=1e-5), (label, end)
                checked += 1
    assert checked >= 2


@pytest.mark.parametrize("of", ["z/x", pytest.param("x*z", marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", MODELS)
def test_every_model_has_p_at_the_level_at_each_end(name, of):
    assert_ends_have_the_level(fitted(name), of)


@pytest.mark.slow
@given(
    st.sampled_from(["x", "z/(1 - x)", "exp(x)/(1 + z)", "x^2 + z^2", "log(x/z)", "1/x + 1/z"]),
    st.sampled_from([0.5, 0.9, 0.99]),
    st.sampled_from(
        [
            {},
            {"reference": "F"},
            {"reference": "edgeworth"},
            {"cov": "HC1"},
            {"cluster": "firm", "cov": "CR3", "reference": "satterthwaite"},
            {"cov": "EWC", "reference": "F"},
            {"alternative": "less"},
            {"alternative": "greater", "reference": "F"},
        ]
    ),
)
def test_every_option_has_p_at_the_level_at_each_end(of, level, options):
    level = 0.8 if "alternative" in options else level
    assert_ends_have_the_level(bftest.fit(PANEL, "y ~ x + z"), of, level, **options)


def test_where_the_score_fades():
    """As the rate grows, the curve is flat at every dose, and says nothing more about the rate."""
    x = np.repeat([1.0, 2, 3, 5], 5)
    data = pd.DataFrame(
        {"x": x, "y": 1 - np.exp(-x) + np.random.default_rng(1).normal(0, 0.08, 20)}
    )
    result = bftest.fit(data, "y ~ a*(1 - exp(-r*x))", start={"a": 1, "r": 1}).interval("r")
    assert len(result.sets["r"]["D"]) == 1
    assert len(result.sets["r"]["gradient"]) > 1
    assert "gradient alone also accepts" in str(result)


@pytest.mark.parametrize(
    "options", [{"cluster": "firm"}, {"cov": "HC1", "multipliers": "webb"}, {}]
)
@pytest.mark.slow
def test_the_bootstrap_is_inverted_with_the_same_draws(options):
    model, options = bftest.fit(PANEL, "y ~ x + z"), {**options, "bootstrap": 199, "seed": 4}
    for label, ((low, high), *_) in sets(model, "z/x", **options).items():
        values = (low - 1e-4, low, high, high + 1e-4)
        p = [model.test(f"z/x = {c!r}", **options).tests.bootstrap_p_value[label] for c in values]
        assert [value > 0.05 for value in p] == [False, True, True, False], label


@pytest.mark.slow
def test_a_restricted_fit_that_beats_the_estimate_moves_it():
    x = np.linspace(0, 5, 60)
    data = pd.DataFrame({"x": x, "y": np.sin(3 * x) + np.random.default_rng(0).normal(0, 0.3, 60)})
    astray, right = (bftest.fit(data, "y ~ a + sin(b*x)", start={"a": 0, "b": b}) for b in (4.5, 3))
    assert astray.estimates.estimate["b"] > 4
    assert_allclose(sets(astray, "b")["D"], sets(right, "b")["D"], 1e-7)
    assert_allclose(astray.estimates, right.estimates, 1e-6)


@pytest.mark.parametrize(
    ("of", "options", "cause"),
    [
        ("AIRFLOW = 1", {}, "Leave out the ="),
        ("2", {}, "no coefficient"),
        ("AIRFLOW", {"level": 95}, "Use 0.95"),
        ("AIRFLOW", {"bootstrap": 9}, "more resamples"),
        ("AIRFLOW", {"reference": "simulated"}, "for studies"),
    ],
)
def test_refusals(of, options, cause):
    with pytest.raises(InputError, match=cause):
        STACK.interval(of, **options)


@pytest.mark.slow
def test_coverage_with_a_weak_denominator():
    rng, truth, covered = np.random.default_rng(0), 50**0.5, {"W": 0, "D": 0}
    for _ in range(1500):
        data = pd.DataFrame(rng.normal(size=(50, 2)), columns=["x", "z"])
        data["y"] = data.x + data.z / truth + rng.normal(size=50)
        found = sets(bftest.fit(data, "y ~ x + z"), "x/z", reference="F")
        for label in covered:
            covered[label] += any(low <= truth <= high for low, high in found[label])
    assert within_binomial(covered["D"], 1500, 0.95)
    # The delta interval's own coverage, from its textbook formula on many more samples.
    x = rng.normal(size=(40_000, 50, 2))
    y = x @ [1, 1 / truth] + rng.normal(size=(40_000, 50))
    x, y = x - x.mean(axis=1, keepdims=True), (y - y.mean(axis=1, keepdims=True))[..., None]
    b = np.linalg.solve(x.mT @ x, x.mT @ y)
    slope = np.stack([1 / b[:, 1], -b[:, 0] / b[:, 1] ** 2], axis=1)
    variance = (slope.mT @ np.linalg.solve(x.mT @ x, slope)).ravel() * ((y - x @ b) ** 2).sum(
        (1, 2)
    )
    wald = ((b[:, 0] / b[:, 1]).ravel() - truth) ** 2 / (variance / 47)
    assert within_binomial(covered["W"], 1500, (wald < stats.f.isf(0.05, 1, 47)).mean())
