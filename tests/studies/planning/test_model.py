import numpy as np
import pytest
import statsmodels.api as sm

import bftest
from bftest import InputError
from tests.helpers import Replications


def weighted(weights, **model):
    return {
        "sample_sizes": 40,
        "replications": 50,
        "data": {
            "regressors": {"x": "normal()", "s": "uniform(0.5, 3)"},
            "errors": "s*normal()",
            "parameters": {"a": 1, "b": 2},
        },
        "model": {"mean": "a + b*x", "prior_weights": weights, **model},
        "hypotheses": {"h": "b = 2"},
        "statistics": {"W": "wald(h)"},
    }


def test_prior_weights_are_those_of_weighted_least_squares():
    found = Replications(weighted("1/s^2"), 4)
    for row in range(4):
        data = found.frame(row)
        theirs = sm.WLS(data.y, sm.add_constant(data.x), 1 / data.s**2).fit()
        assert found.values["W"][row] == pytest.approx(theirs.t_test("x = 2").tvalue.item() ** 2)


def test_a_function_gets_residuals_in_the_unit_of_the_outcome():
    def gap(sample):
        fit = sample.fit()
        own = sample["y"] - fit.estimates["a"] - fit.estimates["b"] * sample["x"]
        assert np.array_equal(np.isnan(fit.residuals), sample["x"] <= -1)
        return np.nanmax(np.abs(fit.residuals - own))

    study = weighted("(x > -1)/s^2") | {"estimates": {"gap": "python(gap, truth=0)"}}
    mean = bftest.simulate(study, functions={"gap": gap}).attrs["estimates"][0]
    assert (mean["failures"], mean["value"]) == (0, pytest.approx(0, abs=1e-12))


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ("x", "a weight is negative"),
        ("0*x", "all are zero"),
        ("log(x)^2", "a weight is undefined"),
        ("b*s", "cannot hold the parameter b"),
    ],
)
def test_weights_that_cannot_serve_are_refused(weights, message):
    with pytest.raises(InputError, match=f"model.prior_weights': .*{message}"):
        bftest.simulate(weighted(weights))


def with_an_outcome(**section):
    study = weighted("1", covariance="HC1")
    study["data"]["regressors"]["m"] = "poisson(exp(c + d*x))"
    study["data"]["parameters"] |= {"c": 0.5, "d": 0.3}
    study["models"] = {"own": {"covariance": "HC1"} | section}
    return study | {"hypotheses": {"h": "d = 0.3"}, "statistics": {"W": "wald(h, model=own)"}}


@pytest.mark.parametrize(
    ("section", "formula", "options"),
    [
        (
            {"outcome": "m", "estimator": "poisson", "index": "c + d*x"},
            "m ~ x",
            {"family": "poisson"},
        ),
        ({"outcome": "log(1 + m)", "mean": "c + d*x + b*y"}, "log(1 + m) ~ x + y", {}),
        (
            {"outcome": "m > 1", "estimator": "logit", "index": "c + d*x"},
            "I(m > 1) ~ x",
            {"family": "logit"},
        ),
        (
            {"outcome": "m", "estimator": "gmm", "mean": "c + d*x", "instruments": [1, "y"]},
            "m ~ x | y",
            {"gmm": True},
        ),
    ],
)
def test_a_further_model_can_have_an_outcome_of_its_own(section, formula, options):
    found = Replications(with_an_outcome(**section), 3)
    for row in range(3):
        expected = bftest.test(found.frame(row), formula, "x = 0.3", cov="HC1", **options)
        assert found.values["W"][row] == pytest.approx(expected.tests.statistic["W"])


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ({"outcome": "m", "mean": "c + d*m"}, "m cannot explain itself"),
        (
            {"outcome": "m - c", "mean": "c + d*x"},
            "outcome': it must be made of y or the regressors",
        ),
        ({"outcome": "1", "mean": "c + d*x"}, "outcome': it must be made of y or the regressors"),
        ({"outcome": "mm", "mean": "c + d*x"}, "outcome': in 'mm': unknown name"),
        ({"outcome": "log(-s)", "mean": "c + d*x"}, "outcome': it is undefined in every sample"),
        ({"outcome": "m", "estimator": "logit", "index": "c + d*x"}, "its outcome to be 0 or 1"),
        (
            {"outcome": "m", "estimator": "likelihood", "log_density": "-(y - c - d*x)^2"},
            "own variables",
        ),
    ],
)
def test_an_outcome_that_cannot_be_fitted_is_refused(section, message):
    with pytest.raises(InputError, match=message):
        bftest.simulate(with_an_outcome(**section))


def test_the_first_models_outcome_is_y():
    with pytest.raises(InputError, match=r"model\.outcome': this model's outcome is y"):
        bftest.simulate(weighted("1", outcome="s"))
