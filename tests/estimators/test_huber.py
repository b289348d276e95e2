import numpy as np
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import optimize

import bftest
from tests.cases.samples import ROW, assert_same_fit, case
from tests.helpers import STACK_FORMULA, STACK_NULL, STACKLOSS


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


def test_huber_on_data():
    fit = smf.rlm(STACK_FORMULA, STACKLOSS).fit(conv="coefs", tol=1e-13, maxiter=500)
    found = bftest.test(STACKLOSS, STACK_FORMULA, STACK_NULL, huber=True)
    assert_allclose(found.estimates.iloc[:, :2].T, [fit.params, fit.bse], 1e-7)
    assert "information equality" in found.tests.reason["D"]
