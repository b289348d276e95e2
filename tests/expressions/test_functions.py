import numpy as np
import pytest
from numpy.testing import assert_allclose

from bftest.expressions.functions import FUNCTIONS
from bftest.numerics.differences import central_difference
from tests.helpers import POINT, restriction


@pytest.mark.usefixtures("quiet")
@pytest.mark.parametrize(
    "function", sorted(name for name, f in FUNCTIONS.items() if f.rough == np.s_[:0])
)
def test_deeply_nested_calls_are_differentiated(function):
    null = restriction(f"{function}({3 if function == 'lgamma' else 1} + c/" * 6 + "a" + ")" * 6)
    slopes = central_difference(null.value, POINT, np.full((1, 4), 1e-6))
    assert_allclose(null.jacobian(POINT), slopes.mT, rtol=1e-5, atol=1e-9)
    assert restriction(f"{function}(" * 18 + "a*c" + ")" * 18).quadric is False


@pytest.mark.usefixtures("quiet")
def test_a_variable_power_of_zero_has_slope_zero():
    assert restriction("(a - 2)^b + c").jacobian(POINT)[0, 0, 1] == 0
