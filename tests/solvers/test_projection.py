"""A null that holds only by rounding does not hold."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import special

import bftest


@pytest.fixture(scope="module")
def data():
    rng = np.random.default_rng(1)
    x = rng.normal(size=200)
    y = 1 * (rng.random(200) < special.expit(x))
    return pd.DataFrame({"x": x, "y": y, "z": rng.normal(size=200)})


@pytest.fixture(scope="module")
def logit(data):
    return bftest.fit(data, "y ~ x", family="logit")


def gap(function, high, low):
    """It is 0 only where x is 0."""
    return f"{function}(Intercept + {high}*x) - {function}(Intercept + {low}*x)"


@pytest.mark.parametrize(
    "null", [gap("logistic", 30, 20), gap("logistic", 40, 30), gap("pnorm", 8, 7)]
)
def test_probabilities_near_one_are_equal_only_where_their_indices_are(data, logit, null):
    outside = smf.logit("y ~ x", data).fit(disp=0, tol=1e-12)
    result = logit.test(null)
    assert result.recommended["p_value"] == pytest.approx(outside.llr_pvalue, rel=1e-5)
    assert result.tests.statistic["MD"] == pytest.approx(outside.tvalues["x"] ** 2, rel=1e-6)


@pytest.mark.parametrize(
    ("null", "plain"),
    [
        (gap("logistic", 60, 50), "x = 0"),
        (gap("pnorm", 60, 50), "x = 0"),
        (gap("pnorm", -10, -9), "x = 0"),
        ("1/(1 + exp(-60*x)) = 1/(1 + exp(-50*x))", "x = 0"),
        ([gap("pnorm", 10, 9), "Intercept = 0"], "x = Intercept = 0"),
    ],
)
def test_an_invariant_statistic_is_right_or_has_no_value(logit, null, plain):
    tests = logit.test(null).tests
    found = tests.statistic[tests.invariant].dropna()
    assert len(found)
    np.testing.assert_allclose(found, logit.test(plain).tests.statistic[found.index], 1e-5)


def test_a_study_counts_no_such_point():
    """b is seven standard errors from 0, so every sample rejects."""
    truth = {"a": 0, "b": 1}
    study = {
        "sample_sizes": [200],
        "replications": 200,
        "data": {
            "regressors": {"x": "normal(0, 1)"},
            "errors": "normal(0, 2)",
            "parameters": truth,
        },
        "model": {"mean": "a + b*x"},
        "hypotheses": {"rounded": "pnorm(a + 8*b) = pnorm(a + 7*b)"},
        "statistics": {"D": "distance(rounded)", "MD": "minimum_distance(rounded)"},
    }
    with pytest.warns(UserWarning, match="failed"):
        rates = bftest.simulate(study)
    assert list(rates.rate) == [1, 1]
    assert rates.rejections.min() > 100


@pytest.mark.parametrize(
    ("ask", "text"),
    [
        ("test", gap("logistic", 600, 500)),
        ("interval", gap("logistic", 600, 500)),
        ("interval", gap("logistic", 60, 50)),
    ],
)
def test_what_rounding_would_decide_is_refused(logit, ask, text):
    with pytest.raises(bftest.InputError, match="stays the same to the last digit"):
        getattr(logit, ask)(text)


def test_one_probability_near_one_still_has_the_set_of_its_index(logit):
    index = logit.interval("Intercept + 60*x").to_frame().low[0]
    risk = logit.interval("logistic(Intercept + 60*x)").to_frame().low[0]
    assert 1 - risk == pytest.approx(special.expit(-index), rel=0.01, abs=0)


def test_a_function_that_is_really_flat_is_answered(data):
    line, positive_part = bftest.fit(data, "z ~ x"), "(abs(x) + x)/2"
    assert line.estimates.estimate["x"] < 0
    assert line.test(positive_part).tests.statistic["MD"] == 0
    found, whole = line.interval([positive_part, "x"]).to_frame().high
    assert found == pytest.approx(whole)
