"""One extreme value of a regressor, such as a code for a missing value, is no separation."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import bftest
from bftest import ComputationError
from tests.helpers import Replications


def with_code(code):
    """The first row's outcomes agree with the slopes, so that row adds nothing to the fit."""
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"x": rng.normal(size=250), "z": rng.normal(size=250)})
    data["won"] = 1 * (rng.logistic(size=250) < data.x + data.z / 2)
    data["count"], data["g"] = rng.poisson(np.exp(data.z / 4 - data.x / 2)), np.arange(250) % 10
    data.loc[0, ["x", "won", "count"]] = code, 1, 0
    return data


def test_a_moderate_code_gives_the_fit_of_the_other_rows():
    data = with_code(999_999)
    outside = sm.Logit(data.won[1:], sm.add_constant(data[["x", "z"]][1:])).fit(disp=0)
    found = bftest.fit(data, "won ~ x + z", family="logit").estimates.estimate
    np.testing.assert_allclose(found, outside.params, 1e-6)


@pytest.mark.parametrize("code", [1e9, 1e10, 1e15, 3.4e38])
@pytest.mark.parametrize(
    ("outcome", "options"),
    [
        ("won", {"family": "logit"}),
        ("won", {"family": "probit"}),
        ("count", {"family": "poisson"}),
        ("count", {"family": "poisson", "absorb": "g"}),
    ],
)
def test_a_huge_code_is_named_as_the_cause(outcome, options, code):
    with pytest.raises(ComputationError, match=r"because x is \S+ in row 0, .* missing value"):
        bftest.test(with_code(code), f"{outcome} ~ x + z", "z = 0", **options)


def test_true_separation_beside_a_moderate_code_is_still_found():
    data = with_code(9999)
    data["arm"] = 1 * ((data.won == 1) & (data.index > 240))
    found = bftest.fit(data, "won ~ x + z + arm", family="logit")
    assert found.n == 250 - data.arm.sum()


def test_a_study_with_very_heavy_tails_has_no_separation():
    config = {
        "sample_sizes": 250,
        "data": {"regressors": {"x": "t(1)^3"}, "parameters": {"a": 0, "b": 1}},
        "model": {"estimator": "logit", "index": "a + b*x"},
        "hypotheses": {"h": "b = 1"},
        "statistics": {"W": "wald(h)"},
    }
    found = Replications(config | {"replications": 300}, 300)
    assert not found.status["W"].any()
    for row in np.argsort(-np.abs(found.data["x"]).max(axis=1))[:5]:
        near = found.frame(row).query("abs(x) < 200")  # the other rows add under 1e-30 to the score
        outside = sm.Logit(near.y, sm.add_constant(near.x)).fit(disp=0)
        np.testing.assert_allclose(found.fits.free.theta[row], outside.params, 1e-6)
