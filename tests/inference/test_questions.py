import pytest

import bftest
from bftest import ComputationError


@pytest.mark.parametrize("family", ["logit", "probit", "poisson"])
@pytest.mark.parametrize("complete", [True, False])
def test_separation_is_named(data, family, complete):
    data["flag"] = (data.won == 0) * (complete | (data.firm < 5)).astype(int)
    with pytest.raises(ComputationError, match="perfect separation: flag predicts"):
        bftest.test(data, "won ~ x1 + flag", "x1 = 1", family=family)
