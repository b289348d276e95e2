import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import bftest
from bftest.numerics.status import Status
from tests.cases.samples import ROW, N, assert_same_fit, case
from tests.helpers import FAULTS, Replications, statistics


@pytest.mark.parametrize("family", ["poisson", "quasipoisson"])
@pytest.mark.parametrize("scale", [1e-18, 1, 1e9])
@pytest.mark.slow
def test_pseudo_likelihood_on_trade_in_dollars(family, scale):
    data = pd.read_csv(FAULTS / "ppml-dollars.csv")
    options = {"family": family, "cov": "HC1"}
    found = statistics(data.assign(y=data.y * scale), "y ~ x1 + x2", "x1 = 0.4", **options)
    assert found["W"] == pytest.approx(5.8652, abs=5e-5)  # R's glm, with sandwich
    options["absorb"] = ["o", "d"]
    assert_allclose(
        statistics(data.assign(y=data.y * scale), "y ~ x1 + x2", "x1*x2 = -0.1", **options),
        statistics(data.assign(y=data.y / 1e9), "y ~ x1 + x2", "x1*x2 = -0.1", **options),
        1e-6,
    )


TWO_BY_TWO = pd.DataFrame({"x": [0, 1], "ev": [12, 20], "no": [38, 25], "t": [100, 80]})


@pytest.mark.parametrize(
    ("formula", "family", "error", "score", "deviance"),  # R's glm and anova
    [
        ("cbind(ev, no) ~ x", "logit", 0.4468211, 4.431658, 4.460001),
        ("ev ~ x + offset(log(t))", "poisson", 0.3651484, 4.225009, 4.204041),
    ],
)
def test_a_table_with_a_row_for_each_coefficient(formula, family, error, score, deviance):
    model = bftest.fit(TWO_BY_TWO, formula, family=family)
    found = model.test("x = 0", bootstrap=99)
    assert found.estimates.std_error["x"] == pytest.approx(error, rel=1e-5)
    assert_allclose(found.tests.statistic[["LM", "D"]], [score, deviance], 1e-5)
    assert len(model.interval("exp(x)").sets["exp(x)"]["D"]) == 1
    for options in ({"cov": "HC0"}, {"cov": "HC1"}, {"cluster": "x"}, {"reference": "F"}):
        with pytest.raises(bftest.InputError, match="a saturated model"):
            model.test("x = 0", **options)


def test_other_saturated_tables():
    odds = {"family": "logit", "start": {"a": 0, "r": 1}}
    found = bftest.fit(TWO_BY_TWO, "cbind(ev, no) ~ a + log(r)*x", **odds).estimates.estimate
    assert found["r"] == pytest.approx((20 / 25) / (12 / 38))
    one = bftest.test(TWO_BY_TWO[:1], "cbind(ev, no) ~ 1", "Intercept = 0", family="logit")
    assert one.tests.statistic["LM"] == pytest.approx((12 - 25) ** 2 / 12.5)
    equal = statistics(TWO_BY_TWO.assign(ev=7), "ev ~ x", "x = 0", family="poisson")
    assert_allclose(equal, 0, atol=1e-12)
    for family in ("quasipoisson", "negbin", "gaussian"):
        with pytest.raises(bftest.InputError, match="2 rows are too few"):
            bftest.fit(TWO_BY_TWO, "ev ~ x", family=family)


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


@pytest.mark.parametrize("scale", [1e-9, 1e11])
def test_poisson_pseudo_likelihood_ignores_the_outcomes_unit(data, scale):
    arguments, options = ("visits ~ x1 + x10", "x1*x10 = 0.05"), {"family": "poisson", "cov": "HC1"}
    scaled = statistics(data.assign(visits=data.visits * scale), *arguments, **options)
    assert_allclose(scaled, statistics(data, *arguments, **options), 1e-7)


@pytest.mark.usefixtures("quiet")
@pytest.mark.parametrize("name", ["logit", "probit"])
@pytest.mark.parametrize("fixed", [True, False])
def test_separation_is_flagged_exactly_when_the_groups_do_not_overlap(name, fixed):
    config = {
        "sample_sizes": 15,
        "replications": 1,
        "data": {"parameters": {"a": 0, "b": 2}, "regressors": {"x": "normal()"}, "fixed": fixed},
        "model": {"estimator": name, "index": "a + b*x"},
        "hypotheses": {"h": "a + b = 2"},
    }
    found = Replications(config, 3000)
    x, won = found.data["x"], found.data["y"] == 1
    apart = np.zeros(3000, dtype=bool)
    for group in (won, ~won):
        apart |= np.where(group, x, np.inf).min(axis=1) > np.where(group, -np.inf, x).max(axis=1)
    assert apart.sum() > 50
    assert (found.status["LM"] == np.where(apart, Status.SEPARATION, Status.OK)).all()
