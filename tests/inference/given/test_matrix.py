import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bftest
from bftest import InputError
from bftest.inference.given.matrix import rounding_errors
from tests.cases.given import ESTIMATES, MATRIX

JUST_OVER = 1.00012345678901
FORMATS = st.sampled_from([".4g", ".7g", ".15g", ".4f", ".8f", ".3e"])


def printed(matrix, style):
    return np.vectorize(lambda value: float(format(value, style)))(matrix)


@given(st.integers(0, 10**6), FORMATS)
def test_a_singular_matrix_is_accepted_however_it_was_printed(seed, style):
    rng = np.random.default_rng(seed)
    scores = rng.normal(size=(6, 3)) * 10 ** rng.uniform(-0.5, 1, (6, 1))
    exact, estimates = scores @ scores.T, dict(zip("abcdef", rng.normal(size=6), strict=True))
    rounded = printed(exact, style)
    assert (np.abs(rounded - exact) <= 1.2 * rounding_errors(rounded)).all()
    null = "a + b + c + d + e + f = 1"  # whose six coefficients have a covariance of rank 3
    found = bftest.from_estimates(estimates, rounded).test(null).tests.statistic
    expected = (sum(estimates.values()) - 1) ** 2 / rounded.sum()
    assert list(found) == pytest.approx([expected, expected], rel=1e-6)


def test_halves_may_differ_in_their_last_printed_digit_and_no_more():
    matrix = MATRIX.copy()
    matrix.loc["a", "b"] = 0.0124
    assert bftest.from_estimates(ESTIMATES, matrix).test("a = b").recommended
    matrix.loc["a", "b"] = 0.0125
    with pytest.raises(InputError, match=r"not symmetric: row a, column b has 0\.0125, but row b"):
        bftest.from_estimates(ESTIMATES, matrix)


@pytest.mark.parametrize("units", [1e-9, 1, 1e7])
@pytest.mark.parametrize(
    "matrix, cause",
    [
        ([[1, 0.5, 0], [0.4, 1, 0], [0, 0, 1]], "not symmetric: row a, column b"),
        ([[1, 0, 2], [0, 1, 0], [2, 0, 1]], "semi-definite: it gives a and c a correlation of 2"),
        ([[1, 0, 0], [0, -1, 0], [0, 0, 1]], "semi-definite: the variance of b is -"),
        ([[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]], "combination of a, b, c"),
        ([[1, JUST_OVER, 0], [JUST_OVER, 1, 0], [0, 0, 1]], "a and b a correlation of 1.0001"),
    ],
)
def test_a_matrix_that_is_no_covariance_is_refused_in_any_units(matrix, cause, units):
    scale = np.array([units, 1, 1])
    with pytest.raises(InputError, match=cause):
        bftest.from_estimates(ESTIMATES, np.array(matrix) * np.outer(scale, scale))
