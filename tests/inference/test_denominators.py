"""One side of a ratio whose denominator may have either sign."""

import pytest

import bftest
from tests.helpers import cautions

ESTIMATES = bftest.from_estimates(
    {"a": 3, "weak": 1, "strong": 5}, std_error={"a": 1, "weak": 1, "strong": 1}
)


def test_one_side_of_a_weak_ratio_gets_a_caution():
    for found in (
        ESTIMATES.test("a / weak = 10", alternative="less"),
        ESTIMATES.interval("a / weak", alternative="less"),
    ):
        assert "the sign of weak for granted, but that has z = 1.00" in cautions(found)
    assert not cautions(ESTIMATES.test("a / weak = 10"))
    assert cautions(ESTIMATES.test("a / log(weak + 1) = 10", alternative="less"))


@pytest.mark.parametrize("below", ["strong", "weak^2", "(1 + exp(3*weak))"])
def test_a_denominator_of_known_sign_gets_none(below):
    assert not cautions(ESTIMATES.test(f"a / {below} = 10", alternative="less"))


def test_a_function_in_a_denominator_has_its_usual_name():
    assert "since exp(weak) - 1 has z" in " ".join(ESTIMATES.interval("a / (exp(weak) - 1)").notes)
