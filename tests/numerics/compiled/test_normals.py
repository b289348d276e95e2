import numpy as np
import pytest
from numpy.testing import assert_array_equal

from bftest.numerics.compiled.loading import load_compiled

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("seed", range(3))
def test_the_stream_is_numpys_whatever_is_drawn_between(seed):
    ours = load_compiled("normals").Generator(np.random.SFC64(seed))
    theirs = np.random.Generator(np.random.SFC64(seed))
    for shape in [(1, 1), (0, 5), (7, 13), (2000, 1000)]:
        draws = ours.standard_normal(shape)
        assert_array_equal(draws, theirs.standard_normal(shape))
        assert ours.integers(10, dtype=np.int32) == theirs.integers(10, dtype=np.int32)
        assert ours.standard_gamma(2.5) == theirs.standard_gamma(2.5)
    assert np.abs(draws).max() > 4  # so the ziggurat's tail was among them
