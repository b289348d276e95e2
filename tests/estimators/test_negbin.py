import numpy as np
from numpy.testing import assert_allclose

import bftest
from tests.helpers import PANEL, statistics


def test_negbin_without_overdispersion_is_poisson():
    data = PANEL.assign(count=np.random.default_rng(0).binomial(4, 0.5, len(PANEL)))
    found = bftest.test(data, "count ~ x + z", "x = 0.01", family="negbin")
    assert "not overdispersed" in str(found)
    assert_allclose(
        found.tests.statistic, statistics(data, "count ~ x + z", "x = 0.01", family="poisson"), 1e-6
    )
