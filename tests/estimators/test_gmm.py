import numpy as np
import pytest
import statsmodels.api as sm
from linearmodels import IVGMM
from numpy.testing import assert_allclose
from scipy import optimize

import bftest
from tests.cases.formulas import INSTRUMENTED
from tests.cases.samples import ROW, N, assert_same_fit, case
from tests.designs import design
from tests.helpers import FAULTS, PANEL, Replications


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


@pytest.mark.parametrize(
    ("ours", "weight", "config"),
    [
        ({}, "robust", {}),
        ({"cluster": "firm"}, "clustered", {"clusters": PANEL.firm}),
        ({"lags": 3}, "kernel", {"bandwidth": 3}),
    ],
)
def test_gmm_against_linearmodels(ours, weight, config):
    model = IVGMM.from_formula(
        "y ~ 1 + z + [x ~ v + u + expo]", PANEL, weight_type=weight, **config
    )
    fit = model.fit(cov_type=weight, debiased=weight == "clustered", **config)
    formula = "y ~ z + x | z + v + u + expo"
    found = bftest.test(PANEL, formula, "x = 1", gmm=True, **ours)
    assert_allclose(found.estimates.iloc[:, :2].T, [fit.params, fit.std_errors])
    assert_allclose(
        [found.hansen_j[k] for k in ("statistic", "p_value")], [fit.j_stat.stat, fit.j_stat.pval]
    )
    assert "Hansen's J" in str(found)
    start = {"a": 0, "c": 0, "logb": 0}
    curved = bftest.test(
        PANEL,
        "y ~ a + c*z + exp(logb)*x | z + v + u + expo",
        "logb = 0",
        gmm=True,
        start=start,
        **ours,
    )
    assert curved.tests.statistic["D"] == pytest.approx(found.tests.statistic["D"])


def test_a_study_can_start_gmm_as_data_do():
    found = Replications(design("two-step", "b*c = 0.5", 100, model={"first_step": "2sls"}), 1)
    ours = bftest.test(found.frame(0), INSTRUMENTED, "x*w = 0.5", gmm=True, cov="model")
    assert ours.tests.statistic["D"] == pytest.approx(found.values["D"][0])


BOTH = ["id", "t"]


def test_gmm_names_weights_that_are_not_positive():
    with pytest.raises(bftest.ComputationError, match="two-way cluster variance of the moments"):
        bftest.fit(FAULTS / "gmm-twoway.csv", "y ~ x | z1 + z2", gmm=True, cluster=BOTH)
