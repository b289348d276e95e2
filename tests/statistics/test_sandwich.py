import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize

import bftest
from tests.cases.mixed import MIXED
from tests.cases.reparametrized import models, seeds
from tests.designs import design
from tests.helpers import Replications


def test_dummies_with_no_cluster_variance():
    i, t = np.divmod(np.arange(120), 4)
    data = pd.DataFrame({"i": i, "t": t, "treated": 1 * ((i < 15) & (t > 1)), "y": MIXED.y})
    fit = smf.ols("y ~ treated + C(i) + C(t)", data).fit(cov_type="cluster", cov_kwds={"groups": i})
    found = bftest.test_fitted(fit, "treated = 0")
    variance = fit.cov_params().loc["treated", "treated"]
    assert found.tests.statistic["W"] == pytest.approx(fit.params["treated"] ** 2 / variance)


# Each maps zero to zero, and nothing else to zero.
warps = st.sampled_from(
    ["exp({0}) - 1", "({0}) + ({0})^3", "({0})*(1 + b^2)", "({0})/(2 + sin(a))"]
)
nulls = st.sampled_from([["b*c - 0.5"], ["b - exp(c - 0.5)"], ["b*c - 0.5", "a - c^2 - 0.25"]])


@pytest.mark.slow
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


def test_a_variance_that_is_zero_but_for_rounding_gives_no_number(data):
    found = bftest.test(data, "y ~ C(firm)", "C(firm)[T.3] = 0", cluster="firm").tests
    assert "singular" in found.reason["W"]
