import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal, stats

import bftest
from tests.cases.series import drawn, study


def test_recursions_are_linear_filters():
    regressors = {"e": "normal()", "x": "0.8*lag(x) - 0.3*lag(x, 2) + e + 0.5*lag(e)"}
    config = study(regressors, "a + b*lag(y) + diff(x)", errors="0.4*lag(errors) + e^2 - 1")
    data = drawn(config)
    assert_allclose(data["x"], signal.lfilter([1, 0.5], [1, -0.8, 0.3], data["e"]))
    assert_allclose(data["errors"], signal.lfilter([1], [1, -0.4], data["e"] ** 2 - 1))
    shocks = 1 + np.diff(data["x"], prepend=0) + data["errors"]
    assert_allclose(data["y"], signal.lfilter([1], [1, -0.5], shocks))


def test_feedback_and_a_variance_that_depends_on_the_past():
    regressors = {"e": "normal()", "x": "0.3*lag(y) + e"}
    data = drawn(study(regressors, errors="normal(0, sqrt(1 + 0.5*lag(errors)^2))"), 2000)
    assert_allclose(data["x"][:, 1:], 0.3 * data["y"][:, :-1] + data["e"][:, 1:])
    scaled = data["errors"][:, 1:] / np.sqrt(1 + 0.5 * data["errors"][:, :-1] ** 2)
    assert stats.kstest(scaled.ravel(), "norm").pvalue > 0.01


@pytest.mark.parametrize("rho", [1.5, 1e6])
def test_an_explosive_series_is_a_counted_failure(rho):
    config = study({}, "a + b*lag(y)", 100, parameters={"a": 0, "b": rho})
    with pytest.warns(UserWarning) as caught:
        assert (bftest.simulate(config).failures == 200).all()
    assert any("failed in 200 samples" in str(each.message) for each in caught)
