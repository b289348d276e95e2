import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from bftest.numerics.differences import central_difference
from tests.helpers import POINT, restriction


def combine(parts):
    unary = st.tuples(
        st.sampled_from(["exp", "sin", "cos", "atan", "tanh", "logistic", "pnorm"]), parts
    )
    binary = st.tuples(parts, st.sampled_from("+-*"), parts)
    return (
        unary.map(lambda t: f"{t[0]}(({t[1]})/4)")
        | binary.map(lambda t: f"({t[0]}) {t[1]} ({t[2]})")
        | parts.map(lambda t: f"log(1 + ({t})^2)/sqrt(a + abs(d))")
    )


@pytest.mark.usefixtures("quiet")
@given(st.recursive(st.sampled_from(["a", "b", "c", "d", "1.5"]), combine, max_leaves=6))
def test_derivatives_match_differences(text):
    null, steps = restriction(f"{text} + c^a"), np.full((1, 4), 1e-3)
    assert_allclose(
        null.jacobian(POINT), central_difference(null.value, POINT, steps).mT, 1e-7, 1e-8
    )
    bend = central_difference(null.jacobian, POINT, steps)[:, :, 0]
    assert_allclose(null.curvature(POINT, np.ones((1, 1))), bend, 1e-6, 1e-7)
