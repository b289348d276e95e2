import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bftest
from tests.cases.averages import WEIGHED
from tests.helpers import STACK_FORMULA, STACKLOSS

rng = np.random.default_rng(1)
SKEWED = pd.DataFrame({"x": np.arange(200) < 12, "y": rng.lognormal(0, 1.3, 200)}).astype(float)
SERIES = pd.DataFrame({"x": rng.normal(size=150), "y": rng.normal(size=150)})
CASES = {
    "own variance": (STACKLOSS, STACK_FORMULA, "ACIDCONC", {}),
    "rows": (STACKLOSS, STACK_FORMULA, "AIRFLOW - WATERTEMP", {"cov": "HC0"}),
    "clusters": (WEIGHED, "y ~ x + z", "x", {"cluster": "firm"}),
    "two-way": (WEIGHED, "y ~ x + z", "x", {"cluster": ["firm", "year"]}),
    "series": (SERIES, "y ~ x", "x", {"cov": "HAC"}),
    "a floor": (SKEWED, "y ~ x", "x", {"cov": "HC1"}),
}


@pytest.mark.parametrize("case", CASES)
def test_the_error_and_its_degrees_of_freedom_give_back_the_set_and_the_p_value(case):
    data, formula, quantity, options = CASES[case]
    fitted = bftest.fit(data, formula, **options)
    best = fitted.interval(quantity, 0.9).recommended[quantity]
    reach = stats.t.ppf(0.95, best["df"]) * best["std_error"]
    assert_allclose(best["set"], [[best["estimate"] - reach, best["estimate"] + reach]], rtol=1e-6)
    best = fitted.test(f"{quantity} = 0.5").recommended
    t = (best["estimate"] - 0.5) / best["std_error"]
    assert best["p_value"] == pytest.approx(2 * stats.t.sf(abs(t), best["df"]))


def test_where_the_floor_decides_the_error_is_the_pooled_one():
    best = bftest.test(SKEWED, "y ~ x", "x = 0", cov="HC1").recommended
    assert "pooled" in best["method"]
    assert best["std_error"] == pytest.approx(bftest.fit(SKEWED, "y ~ x").estimates.std_error["x"])


def test_gmm_reports_the_estimate_of_the_weights_that_its_answer_used():
    series = WEIGHED.sample(frac=1, random_state=0)
    fitted = bftest.fit(series, "y ~ x | u + z", gmm=True, cov="HAC")
    best = fitted.interval("x").recommended["x"]
    again = bftest.fit(series, "y ~ x | u + z", gmm=True, cov=best["covariance"])
    assert best["estimate"] == pytest.approx(again.estimates.estimate["x"])
    assert best["estimate"] != pytest.approx(fitted.estimates.estimate["x"])


def test_a_joint_null_has_degrees_of_freedom_alone_and_a_likelihood_ratio_has_none():
    joint = bftest.test(STACKLOSS, STACK_FORMULA, "ACIDCONC = WATERTEMP = 0").recommended
    assert joint["estimate"] is joint["std_error"] is None and joint["df"] > 0
    logit = bftest.test(WEIGHED, "b ~ x", "x = 0", family="logit")
    assert logit.recommended["df"] is None
    assert logit.recommended["std_error"] == pytest.approx(logit.estimates.std_error["x"])
