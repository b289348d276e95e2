import numpy as np
from numpy.testing import assert_array_equal
from scipy import stats

from bftest.expressions.poisson_quantile import poisson_quantile


def test_it_agrees_with_scipy():
    rng = np.random.default_rng(0)
    p, mean = stats.norm.cdf(rng.normal(0, 2, (3, 5000))), rng.lognormal(1, 2, 5000)
    assert_array_equal(poisson_quantile(p, mean), stats.poisson.ppf(p, mean))


def test_its_edges_are_those_of_r():
    """R 4.2.2: qpois(c(0, 1, 0.5, 1, 1.1, 0.5, NA), c(3, 3, 0, 0, 3, -1, 3))."""
    found = poisson_quantile([0, 1, 0.5, 1, 1.1, 0.5, np.nan], [3, 3, 0, 0, 3, -1, 3])
    assert_array_equal(found, [0, np.inf, 0, 0, np.nan, np.nan, np.nan])
