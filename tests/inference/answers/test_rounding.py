from math import inf, nan

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bftest.inference.answers.rounding import Rounding


@pytest.mark.parametrize(
    ("estimate", "error", "ends", "expected"),
    [
        (0.10749, 0.01416, (0.07966, 0.13532), "0.107 0.014 0.080 0.135"),
        (25.595, 5.3, (-inf, -185.187, 20.0597, inf), "25.6 5.3 -∞ -185.2 20.1 ∞"),
        (12345.6, 1234.5, (9926.0, 14765.2), "12346 1234 9926 14765"),
        (1.52, 0.26, (1.0031, 2.31), "1.52 0.26 1.003 2.31"),
        (0.5, 0.25, (-0.0004, 0.999), "0.50 0.25 -0.0004 0.999"),
        (-0.001, 0.5, (-0.98, 0.98), "0.00 0.50 -0.98 0.98"),
        (3.21e-9, 4.4e-10, (2.35e-9, 4.07e-9), "3.21e-09 4.4e-10 2.35e-09 4.07e-09"),
        (0.9999975, 7e-6, (0.9994824, 0.9999999), "0.9999975 7.0e-06 0.9994824 0.9999999"),
        (1.0, 5e-22, (), "1.000000000000000 5.0e-22"),
        (2.0, 0.5, (1.2, 123456.0), "2.00 0.50 1.20 1.23e+05"),
        (nan, nan, (-inf, -1.33643), "n/a n/a -∞ -1.34"),
    ],
)
def test_digits_follow_the_uncertainty(estimate, error, ends, expected):
    rounding = Rounding.of(estimate, error, ends)
    written = [rounding.number(estimate), rounding.number(error), *map(rounding.end, ends)]
    assert " ".join(written) == expected


@given(st.floats(-1e6, 1e6), st.integers(-15, 15))
def test_rounding_moves_no_number_by_a_twentieth_of_the_error(t, exponent):
    error = 3.7 * 10.0**exponent
    estimate, ends = t * error, ((t - 2) * error, (t + 2) * error)
    rounding = Rounding.of(estimate, error, ends)
    for value in (estimate, error, *ends):
        assert abs(float(rounding.end(value)) - value) <= error / 20
