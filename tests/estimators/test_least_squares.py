import json

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import optimize

from tests.cases.samples import ROW, N, assert_same_fit, case
from tests.designs import HETERO


@pytest.mark.parametrize("kind", ["model", "HC0", "HC1", "HC2", "HC3"])
def test_least_squares(kind):
    found, _, x, y = case("least squares", model={"covariance": kind}, data={"errors": HETERO})
    fit = sm.OLS(y, x).fit(cov_type="nonrobust" if kind == "model" else kind)
    assert_same_fit(found, fit.params, fit.cov_params())
    small = sm.OLS(y - 0.5, 2 * x[:, 1] + x[:, 2]).fit()
    assert_allclose(found.restricted("h")[ROW], [0.5, 2 * small.params[0], small.params[0]])
    if kind == "model":
        assert_allclose(found.values["D"][ROW], 2 * (fit.llf - small.llf))
        assert_allclose(found.values["LM"][ROW], N * (1 - fit.ssr / small.ssr))
        return
    # The robust score test by partialling out, with the restricted model's own leverage.
    room = 1 - small.get_influence().hat_matrix_diag
    weights = {"HC0": 1, "HC1": N / (N - 1), "HC2": 1 / room, "HC3": room**-2}[kind]
    extra = np.column_stack([sm.OLS(column, small.model.exog).fit().resid for column in x.T[:2]])
    score = extra.T @ small.resid
    lm = score @ np.linalg.solve((extra.T * weights * small.resid**2) @ extra, score)
    for label in ("LM", "BF", "gradient"):
        assert_allclose(found.values[label][ROW], lm)


def test_known_variance():
    found, _, x, y = case("known variance")
    fit = sm.OLS(y, x).fit(cov_type="fixed scale", cov_kwds={"scale": 4})
    assert_same_fit(found, fit.params, fit.cov_params())
    for label in ("BF", "gradient", "LM", "Calpha", "D"):
        assert_allclose(found.values[label], found.values["W"])


@pytest.mark.parametrize("kind", ["model", "HC0", "HC3"])
def test_nonlinear_least_squares(kind):
    found, frame, _, y = case("nonlinear", model={"covariance": kind})

    def residuals(t):
        return y - t[0] - t[1] * frame.x - np.exp(t[2] * frame.w)

    fit = optimize.least_squares(
        residuals, [0, 0, 0.1], "3-point", xtol=1e-15, ftol=1e-15, gtol=1e-15
    )
    tangent = sm.OLS(fit.fun, fit.jac).fit(cov_type="nonrobust" if kind == "model" else kind)
    assert_same_fit(found, fit.x, tangent.cov_params(), 1e-6)


def test_nonlinear_least_squares_on_data(cli, data):
    data.to_csv("data.csv")
    options = ("--formula", "visits ~ a*exp(b*x1)", "--start", "a=0,b=0", "--null", "a*b = 0.5")
    found = json.loads(cli("test", "data.csv", *options, "--json").stdout)

    def solve(mean, start):
        return optimize.least_squares(
            lambda t: data.visits - mean(*t), start, xtol=1e-15, ftol=1e-15
        )

    full = solve(lambda a, b: a * np.exp(b * data.x1), [1, 0])
    small = solve(lambda b: 0.5 / b * np.exp(b * data.x1), [0.3])
    assert found["estimates"]["b"]["estimate"] == pytest.approx(full.x[1], rel=1e-6)
    assert found["tests"]["D"]["statistic"] == pytest.approx(240 * np.log(small.cost / full.cost))
