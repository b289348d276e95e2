import pytest
from numpy.testing import assert_allclose

import bftest
from tests.helpers import statistics


@pytest.mark.parametrize(
    "levels", [("no", "yes"), (False, True), ("FALSE", "TRUE"), ("alive", "dead")]
)
def test_a_labelled_outcome(data, levels):
    labelled = data.assign(won=[levels[v] for v in data.won])
    found = bftest.test(labelled, "won ~ x1", "x1 = 1", family="logit")
    assert f"won = {levels[1]}".casefold() in str(found).casefold()
    assert_allclose(found.tests.statistic, statistics(data, "won ~ x1", "x1 = 1", family="logit"))
