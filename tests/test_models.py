"""Estimates, covariances and tests of linear hypotheses, against statsmodels and linearmodels."""

import numpy as np
import pytest
import statsmodels.api as sm
from designs import HETERO, design
from helpers import Replications
from linearmodels import IVGMM
from numpy.testing import assert_allclose
from scipy import optimize

NULL = ["b = 2*c", "a = 0.5"]
R, TARGET = np.array([[0, 1, -2], [1, 0, 0]]), np.array([0, 0.5])
N, ROW = 120, 2


def case(name, **changes):
    found = Replications(design(name, NULL, N, **changes), 4)
    frame = found.frame(ROW)
    return found, frame, sm.add_constant(frame[["x", "w"]]).to_numpy(), frame.y.to_numpy()


def assert_same_fit(found, params, covariance, rtol=1e-7):
    gap = R @ np.asarray(params) - TARGET
    wald = gap @ np.linalg.solve(R @ np.asarray(covariance) @ R.T, gap)
    assert_allclose(found.fits.free.theta[ROW], params, rtol)
    assert_allclose(found.covariance(ROW), covariance, rtol, rtol * np.max(covariance))
    assert_allclose(found.values["W"][ROW], wald, rtol)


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


GLMS = {
    "logit": sm.families.Binomial(),
    "probit": sm.families.Binomial(sm.families.links.Probit()),
    "poisson": sm.families.Poisson(),
}


@pytest.mark.parametrize("name", GLMS)
def test_likelihood(name):
    found, _, x, y = case(name)
    model = sm.GLM(y, x, GLMS[name])
    fit = model.fit(tol=1e-14)
    assert_same_fit(found, fit.params, fit.cov_params(), 1e-6)
    small = sm.GLM(y, 2 * x[:, 1] + x[:, 2], GLMS[name], offset=np.full(N, 0.5)).fit(tol=1e-14)
    theta = np.array([0.5, 2 * small.params[0], small.params[0]])
    score = model.score(theta)
    assert_allclose(found.values["D"][ROW], 2 * (fit.llf - small.llf), 1e-6)
    assert_allclose(found.values["gradient"][ROW], score @ (fit.params - theta), 1e-6)
    lm = score @ np.linalg.solve(-model.hessian(theta, observed=False), score)
    assert_allclose(found.values["LM"][ROW], lm, 1e-6)


@pytest.mark.parametrize("name", GLMS)
def test_likelihood_sandwich(name):
    found, _, x, y = case(name, model={"covariance": "HC0"})
    fit = sm.GLM(y, x, GLMS[name]).fit(tol=1e-14)
    scores = fit.model.score_obs(fit.params) @ fit.cov_params()
    assert_same_fit(found, fit.params, scores.T @ scores, 1e-6)


def test_huber():
    found, _, x, y = case("huber")
    fit = sm.RLM(y, x, sm.robust.norms.HuberT()).fit(tol=1e-13, conv="coefs", maxiter=500)
    assert_same_fit(found, fit.params, fit.bcov_scaled)
    norm, u = fit.model.M, fit.resid / fit.scale
    half = (x.T * norm.psi(u)).T @ np.linalg.inv((x.T * norm.psi_deriv(u)) @ x) * fit.scale
    assert_same_fit(case("huber", model={"covariance": "HC0"})[0], fit.params, half.T @ half)
    small = optimize.minimize_scalar(
        lambda c: norm.rho((y - x @ [0.5, 2 * c, c]) / fit.scale).sum(), tol=1e-12
    )
    assert_allclose(found.restricted("h")[ROW, 2], small.x, 1e-6)


@pytest.mark.parametrize(("name", "steps"), [("identity", 1), ("two-step", 2)])
def test_gmm(name, steps):
    found, frame, _, _ = case(name, model={"covariance": "HC0"})
    model = IVGMM(frame.y, sm.add_constant(frame[["w"]]), frame[["x"]], frame[["z1", "z2"]])
    fit, order = model.fit(iter_limit=steps, initial_weight=np.eye(4)), ["const", "x", "w"]
    assert_same_fit(found, fit.params[order], fit.cov.loc[order, order].to_numpy())


def test_one_weight_matrix_makes_the_linear_gmm_tests_equal():
    values = case("two-step")[0].values
    for label in ("BF", "gradient", "LM", "Calpha", "D"):
        assert_allclose(values[label], values["W"])


def test_nonlinear_gmm():
    found, frame, x, y = case("moments")
    z = np.column_stack([x, frame.x * frame.w])

    def moments(t):
        return z.T * (y * np.exp(-x @ t) - 1)

    def minimise(function, start):
        return optimize.least_squares(
            function, start, "3-point", xtol=1e-15, ftol=1e-15, gtol=1e-15
        )

    first = moments(minimise(lambda t: moments(t).mean(axis=1), [0.5, 1, 0.5]).x)
    root = np.linalg.cholesky(np.linalg.inv(first @ first.T / N)).T
    fit = minimise(lambda t: root @ moments(t).mean(axis=1), [0.5, 1, 0.5])
    small = minimise(lambda t: root @ moments(np.array([0.5, 2 * t[0], t[0]])).mean(axis=1), [0.5])
    assert_same_fit(found, fit.x, np.linalg.inv(fit.jac.T @ fit.jac) / N, 1e-6)
    assert_allclose(found.values["D"][ROW], 2 * N * (small.cost - fit.cost), 1e-6)
