"""Estimates for the tests of what is asked without the data."""

import numpy as np
import pandas as pd
import pytest

import bftest
from tests.helpers import PANEL

ESTIMATES = {"a": 1.2345, "b": -0.6789, "c": 2.4681}
MATRIX = pd.DataFrame(
    [[0.0412, 0.0123, -0.0051], [0.0123, 0.0934, 0.0217], [-0.0051, 0.0217, 0.2536]],
    list(ESTIMATES),
    list(ESTIMATES),
)
_noise = np.random.default_rng(0).normal(size=(3, len(PANEL)))
INSTRUMENTED = PANEL.assign(i1=PANEL.x + _noise[0], i2=PANEL.x + _noise[1], weak=_noise[2])


def assert_same_tests(result, errors, estimates, p_values, names=None):
    """bftest's estimates and W for each coefficient are those that the library prints."""
    model = bftest.fit(result)
    assert names is None or list(model.estimates.index) == names
    np.testing.assert_allclose(model.estimates.estimate, estimates, 1e-9)
    np.testing.assert_allclose(model.estimates.std_error, errors, 1e-9)
    for name, p in zip(model.estimates.index, np.ravel(p_values), strict=True):
        found = model.test(f"{name} = 0")
        assert list(found.tests.index) == ["W", "MD"]
        assert list(found.tests.p_value) == pytest.approx([p, p], rel=1e-6, abs=1e-14), name
    assert found.covariance.startswith("the model's own")
    assert "The covariance is the model's own" in str(found)
    return model
