"""Gradient and BF where the observed Hessian at θ̃ is not negative definite."""

import numpy as np
import pandas as pd
import pytest
import yaml
from numpy.testing import assert_allclose

import bftest
from tests.helpers import FAULTS, Replications

NORMAL = "-log(s) - (y - m)^2/(2*s^2)"


def terrell(y):
    """U(θ̃)′(θ̂ − θ̃) for a standard deviation of 1 in a normal sample."""
    sd = y.std(axis=-1)
    return y.shape[-1] * (sd**2 - 1) * (sd - 1)


def test_it_is_terrells_in_every_sample():
    study = yaml.safe_load((FAULTS / "gradient.yaml").read_text()) | {"grid": {"s0": [0.5]}}
    study["hypotheses"]["squared"] = {"restriction": "s^2 = 1", "of": "h"}
    study["statistics"] |= {"BF": "bilinear(h)", "BF*": "bilinear(squared)"}
    found = Replications(study, 400)
    y = found.data["y"]
    assert np.isnan(found.values["LM"]).mean() > 0.7  # which does invert the Hessian
    assert_allclose(found.values["gradient"], terrell(y), 1e-6, 1e-8)
    assert_allclose(found.values["BF"], terrell(y), 1e-6, 1e-8)
    assert_allclose(found.values["BF*"], terrell(y) * (y.std(axis=1) + 1) / 2, 1e-6, 1e-8)


@pytest.mark.parametrize("unit", [1, 1e-6, 1e6])
def test_and_on_data(unit):
    y = 0.3 * np.random.default_rng(1).standard_normal(10)
    start = {"m": 0, "s": unit}
    model = bftest.fit(pd.DataFrame({"y": unit * y}), log_density=NORMAL, start=start)
    result = model.test(f"s = {unit}")
    assert_allclose(result.tests.statistic[["gradient", "BF"]], terrell(y), 1e-6)


def test_a_parameter_that_the_null_leaves_undetermined_is_still_a_failure():
    study = {
        "sample_sizes": 60,
        "replications": 20,
        "data": {
            "regressors": {"x": "uniform(0, 2)"},
            "outcome": "2*exp(x) + normal()",
            "parameters": {"a": 2, "b": 1},
        },
        "model": {"estimator": "likelihood", "log_density": "-(y - a*exp(b*x))^2/2"},
        "hypotheses": {"h": "a = 0"},
        "statistics": {"gradient": "gradient(h)", "LM": "lm(h)"},
    }
    status = Replications(study, 20).status
    assert status["LM"].any()
    assert (status["gradient"] == status["LM"]).all()
