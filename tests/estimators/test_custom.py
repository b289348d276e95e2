import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import bftest
from bftest import InputError
from tests.cases.spector import GRADES, RATIO, SPECTOR


@pytest.mark.parametrize("truth", [(0.1, 0.1), (0.5, 0.4)])
def test_an_own_objective_needs_few_calls(truth):
    rng, calls = np.random.default_rng(0), []
    x = rng.normal(size=(500, 7))
    y = 1.0 * (rng.logistic(size=500) < x @ [*truth, 0.3, 0.3, -0.2, 0, 1])

    def logit(theta):
        calls.append(1)
        return y * (x @ theta) - np.logaddexp(0, x @ theta)

    found = bftest.test_objective(logit, dict.fromkeys("abcdefg", 0), "a*b = 0")
    data = pd.DataFrame(x, columns=[*"abcdefg"]).assign(y=y)
    exact = bftest.test(data, "y ~ 0 + .", "a*b = 0", family="logit", cov="HC0")
    assert_allclose(found.tests.statistic, exact.tests.statistic, 1e-6)
    assert len(calls) < 30_000


@pytest.mark.parametrize("cov", ["model", "HC0"])
@pytest.mark.parametrize("scale", [1, 1e5])
def test_own_objective(cov, scale):
    data = SPECTOR.assign(TUCE=SPECTOR.TUCE * scale)
    x, y = sm.add_constant(data.iloc[:, :3]).to_numpy(), data.GRADE.to_numpy()
    start = dict.fromkeys(["const", "GPA", "TUCE", "PSI"], 0)
    found = bftest.test_objective(
        lambda t: y * (x @ t) - np.logaddexp(0, x @ t), start, RATIO, cov=cov
    )
    expected = bftest.test(data, GRADES, RATIO, family="logit", cov=cov)
    assert_allclose(found.tests.statistic, expected.tests.statistic, 1e-6)


def test_own_objective_with_a_domain():
    y = np.random.default_rng(0).normal(2, 1.1, 200)
    found = bftest.test_objective(
        lambda t: -np.log(t[1]) - (y - t[0]) ** 2 / (2 * t[1] ** 2),
        {"mu": 0, "sd": 5},
        "mu/sd = 2",
        cov="model",
    )
    assert_allclose(found.estimates.estimate, [y.mean(), y.std()], 1e-7)
    assert found.estimates.restricted["sd"] == pytest.approx(
        np.sqrt(y.mean() ** 2 + (y**2).mean()) - y.mean()
    )
    with pytest.raises(InputError, match="one term per observation"):
        bftest.test_objective(lambda t: -((y - t[0]) ** 2).sum(), {"mu": 0}, "mu = 1")
