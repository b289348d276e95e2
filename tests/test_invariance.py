import json

import numpy as np
import pytest
from designs import MODELS, design
from helpers import ROOT, Replications, bundled
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize

import bftest
from bftest.estimators.least_squares import LeastSquares

models = st.sampled_from(sorted(MODELS))
seeds = st.integers(0, 10**6)
# Each maps zero to zero, and nothing else to zero.
warps = st.sampled_from(
    ["exp({0}) - 1", "({0}) + ({0})^3", "({0})*(1 + b^2)", "({0})/(2 + sin(a))"]
)
nulls = st.sampled_from([["b*c - 0.5"], ["b - exp(c - 0.5)"], ["b*c - 0.5", "a - c^2 - 0.25"]])


@given(models, seeds, nulls, warps)
def test_rewriting_and_solving_afresh_changes_only_wald_and_bf(name, seed, null, warp):
    rewritten = [warp.format(g) for g in null]
    rewritten[-1] += f" + 2*({rewritten[0]})"
    first, second = (
        Replications(design(name, texts, 150) | {"seed": seed}, 8).values
        for texts in (null, rewritten)
    )
    for label in first.keys() - {"W", "BF"}:
        assert_allclose(first[label], second[label], rtol=1e-6, atol=1e-9, equal_nan=False)
    assert not np.allclose(first["W"], second["W"], rtol=1e-4)


def reparametrized(name, null, inverse_map, n=150):
    config = design(name, null, n)
    reworded = [g.format(**{k: f"({inverse_map.get(k, k)})" for k in "abc"}) for g in null]
    config["hypotheses"] = {
        "h": [g.format(a="a", b="b", c="c") for g in null],
        "star": {"restriction": reworded, "of": "h", "inverse_map": inverse_map},
    }
    config["statistics"] = {"BF": "bilinear(h)", "BFc": "corrected(star)"}
    return config


@st.composite
def maps(draw):
    """Triangular maps that keep the null's points in place along it: b* moves only off the null."""
    u, v = (draw(st.sampled_from([-0.7, -0.2, 0.3, 1.5])) for _ in range(2))
    return {"a": f"a + {u}*(a - 0.5)*c^2/4", "b": f"b*exp({v}*(a - 0.5))", "c": "c"}


@given(models, seeds, maps())
def test_corrected_equals_the_original_bf(name, seed, inverse_map):
    config = reparametrized(name, ["{b}*{c} - 0.5", "{a} - 0.5"], inverse_map) | {"seed": seed}
    values = Replications(config, 8).values
    assert_allclose(values["BFc"], values["BF"], rtol=1e-8, atol=1e-10, equal_nan=False)


def test_the_sandwich_forms_follow_their_definitions():
    """q = 2 and B ≠ −A, written out with explicit inverses."""
    config = design("poisson", ["b*c = 0.5", "a/c = 1"], 60, model={"covariance": "HC0"})
    config["statistics"]["BFu"] = "bilinear(h, G=unrestricted)"
    found = Replications(config, 1)
    frame, inv = found.frame(0), np.linalg.inv
    x, hat = np.column_stack([np.ones(60), frame.x, frame.w]), found.fits.free.theta[0]

    def g(t):
        return np.array([t[1] * t[2] - 0.5, t[0] / t[2] - 1])

    def parts(t, at=None):
        a, b, c = t if at is None else at
        jac, mu = np.array([[0, c, b], [1 / c, 0, -a / c**2]]), np.exp(x @ t)
        scores, bread = x.T * (frame.y.to_numpy() - mu), inv((x.T * mu) @ x / 60)
        weight = inv(jac @ bread @ scores @ scores.T @ bread @ jac.T / 60)
        s = scores.mean(axis=1)
        return jac, jac @ bread @ jac.T @ np.linalg.pinv(jac).T @ s, weight, jac @ bread @ s

    tilde = found.restricted("h")[0]
    jac, multiplier, weight, _ = parts(tilde)
    _, pull_u, weight_u, _ = parts(tilde, hat)
    errors = np.sqrt(np.diag(inv((x.T * np.exp(x @ hat)) @ x)))
    c = optimize.minimize_scalar(
        lambda c: (((np.array([c, 0.5 / c, c]) - hat) / errors) ** 2).sum(), (0.3, 0.7), tol=1e-12
    ).x
    _, _, weight_c, a = parts(np.array([c, 0.5 / c, c]))
    expected = {
        "W": g(hat) @ parts(hat)[2] @ g(hat),
        "BF": multiplier @ weight @ g(hat),
        "BFu": pull_u @ weight_u @ g(hat),
        "gradient": multiplier @ weight @ jac @ (hat - tilde),
        "LM": multiplier @ weight @ multiplier,
        "Calpha": a @ weight_c @ a,
    }
    for label, value in expected.items():
        assert_allclose(found.values[label], 60 * value, rtol=1e-6)


def failing(finding):
    return [name for name, condition in finding["conditions"].items() if not condition["holds"]]


def test_goh_king_passes_everything(cli):
    findings = json.loads(cli("check", "--config", "table1.yaml", "--json").stdout)
    assert [finding["grid"]["k"] for finding in findings] == [5, 2, -2, -5]
    for finding in findings:
        assert list(finding["conditions"]) == ["B1", "B2", "B3", "B4", "B5", "B6"]
        assert not failing(finding)
        assert finding["greville"]["holds"]
        assert finding["largest_difference"] < 1e-12


@pytest.mark.parametrize("name", ["gregory-veall", "crudu-osorio"])
def test_gregory_veall_fails_only_b2(cli, name):
    for finding in bftest.check(name):
        assert failing(finding) == ["B2"]
        assert not finding["greville"]["holds"]
        assert finding["largest_difference"] < 1e-8
    assert "sufficient, not necessary" in cli("check", "--config", name).stdout


@pytest.mark.parametrize("name", MODELS)
def test_chain_rules_hold_for_every_model(name):
    config = reparametrized(name, ["{b} - 1"], {"b": "b^3", "c": "c + c^3 + a"})
    assert not set(failing(bftest.check(config)[0])) & {"B1", "B3", "B4", "B5", "B6"}


def test_the_chain_rule_checks_can_fail(monkeypatch):
    local, scores = LeastSquares.local, LeastSquares.scores
    monkeypatch.setattr(
        LeastSquares, "local", lambda m, t: (x := local(m, t))._replace(value=1.01 * x.value)
    )
    monkeypatch.setattr(LeastSquares, "scores", lambda m, t: 1.01 * scores(m, t))
    finding = bftest.check(reparametrized("nonlinear", ["{b} - 1"], {"b": "b^3"}))[0]
    assert failing(finding) == ["B3", "B4", "B5"]


@pytest.mark.parametrize("image", ["beta", "beta^(k + 1)", "beta^k + (beta - 1)^2"])
def test_a_map_that_breaks_b6_is_found_and_refused(image):
    config = bundled("goh-king", k=[2])
    config["hypotheses"]["power"]["inverse_map"] = {"beta": image}
    assert "B6" in failing(bftest.check(config)[0])
    with pytest.raises(bftest.InputError, match="B6"):
        bftest.simulate(config)


def test_one_point_cannot_serve_twice_for_a_map_that_moves_the_null():
    with pytest.raises(bftest.InputError, match="moves the points"):
        bftest.simulate(bundled("gregory-veall", starred_estimate="same"))


def test_a_forward_map_gives_the_same_statistic():
    config = bundled("gregory-veall", sample_sizes=[30])
    config["hypotheses"]["product"]["forward_map"] = {"b1": "(b1 + 1)*b2 - 1", "b2": "1/b2"}
    values = Replications(config, 200).values
    assert_allclose(values["BFc"], values["BF"], rtol=1e-7, equal_nan=False)


@pytest.mark.parametrize("alternative", ["less", "greater"])
def test_a_rewording_is_tested_on_the_side_of_its_original(alternative):
    model = bftest.fit(ROOT / "tests" / "r" / "panel.csv", "y ~ x + z")  # both far from zero
    options = {"alternative": alternative, "bootstrap": 199}
    found = model.test("x/z = 2.5", reworded="z/x = 0.4", **options).tests
    options["alternative"] = {"less": "greater", "greater": "less"}[alternative]
    turned = model.test("z/x = 0.4", **options).tests
    assert np.sign(found.signed_root).nunique() == 1
    for column in ("p_value", "bootstrap_p_value"):
        assert_allclose(found[column][["W*", "BF*"]], turned[column][["W", "BF"]])


def test_a_study_tests_a_rewording_on_the_side_of_its_original():
    study = {
        "sample_sizes": 30,
        "replications": 300,
        "data": {"parameters": {"b": 1.3}},
        "model": {"mean": "b"},
        "hypotheses": {"h": "b = 1", "turned": {"restriction": "1 = b", "of": "h"}},
        "statistics": {name: f"wald({name}, alternative=greater)" for name in ("h", "turned")},
    }
    original, turned = bftest.simulate(study).rejections
    assert turned == original > 100
