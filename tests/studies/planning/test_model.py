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
