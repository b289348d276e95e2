import pytest

import bftest
from tests.helpers import bundled


def test_one_point_cannot_serve_twice_for_a_map_that_moves_the_null():
    with pytest.raises(bftest.InputError, match="moves the points"):
        bftest.simulate(bundled("gregory-veall", starred_estimate="same"))
