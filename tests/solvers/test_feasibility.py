import numpy as np
import pytest

from bftest import InputError
from bftest.solvers.feasibility import check_restriction
from tests.helpers import POINT, restriction


@pytest.mark.usefixtures("quiet")
@pytest.mark.parametrize(
    ("texts", "bounds", "message"),
    [
        (["a = b", "2*a = 2*b"], [], "redundant"),
        (["a = b", "b = c", "a = c"], [], "'a = c' is redundant"),
        (["a/b = 2", "a = 2*b"], [], "redundant"),
        (["a*b = 1", "log(a) + log(b) = 0"], [], "redundant"),
        (["a = 1", "a = 2"], [], "contradictory"),
        (["a*b = 1", "a = 0"], [], "contradictory"),
        (["a^2 = -1"], [], "no solution"),
        (["(a - 1)^2"], [], "repeated root"),
        (["a^2 = 1"], ["a > 2"], "within the bounds"),
        (["a = 1"], ["a > 2"], "within the bounds"),
    ],
)
def test_senseless_restrictions_are_named(texts, bounds, message):
    with pytest.raises(InputError, match=message):
        check_restriction(restriction(texts, bounds=bounds), POINT, np.eye(4)[None])
