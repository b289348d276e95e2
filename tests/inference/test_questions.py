import pytest

import bftest
from bftest import ComputationError


@pytest.mark.parametrize("family", ["logit", "probit"])
def test_an_outcome_among_the_regressors_is_named(data, family):
    with pytest.raises(ComputationError, match="perfect separation: flag predicts"):
        bftest.test(data.assign(flag=data.won), "won ~ x1 + flag", "x1 = 1", family=family)


def test_a_nonlinear_index_that_separates_is_refused(data):
    data["flag"] = (data.won == 0) * (data.firm < 5) * 1
    start = {"a": 0, "b": 1, "c": 0}
    with pytest.raises(ComputationError, match="perfect separation: the model predicts"):
        bftest.fit(data, "won ~ a + b^3*x1 + c*flag", family="logit", start=start)
