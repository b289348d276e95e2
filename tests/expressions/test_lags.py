import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import bftest
from tests.designs import design
from tests.helpers import Replications

DATA = pd.DataFrame(np.random.default_rng(0).normal(size=(1300, 2)), columns=["x", "y"])


def ways(call):
    study = design("least squares", "b = 1", 1300, data={"regressors": {"x": "normal()"}})
    study["data"]["parameters"], study["model"] = {"b": 1}, {"mean": f"b*{call}"}
    return (
        lambda: bftest.fit(DATA, f"y ~ 0 + {call}"),
        lambda: bftest.fit(DATA, f"y ~ b*{call}", start={"b": 0}),
        lambda: bftest.fit(DATA, log_density=f"-(y - b*{call})^2", start={"b": 0}),
        lambda: bftest.fit(DATA, "y ~ 1", where=f"{call} < 99"),
        lambda: Replications(study, 1),
    )


@pytest.mark.parametrize(
    ("call", "k"), [("lag(x)", 1), ("lag(x, 1 + 1)", 2), ("lag(x, 1.2e3)", 1200)]
)
def test_a_lag_is_the_same_everywhere(call, k):
    *fits, condition, drawn = (way() for way in ways(call))
    past, y = DATA.x[:-k].to_numpy(), DATA.y[k:].to_numpy()
    assert_allclose([fit.estimates.estimate.iloc[0] for fit in fits], past @ y / (past @ past))
    assert {fit.n for fit in (*fits, condition)} == {1300 - k}
    sample = drawn.frame(0)
    assert sample.iloc[:, -1].equals(sample.x.shift(k, fill_value=0).rename(sample.columns[-1]))


@pytest.mark.parametrize("call", ["lag(x, -1)", "lag(x, 1.5)", "lag(x, x)", "diff(x, 2)"])
def test_a_lag_is_refused_alike_everywhere(call):
    for way in ways(call):
        with pytest.raises(bftest.InputError, match=r"one whole k|diff\(\) takes one argument"):
            way()
