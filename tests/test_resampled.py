"""A resample gives the same statistics, estimates and advice on data as in its study."""

import pytest

from tests.resampled import draw_case, schools
from tests.test_replayed import assert_same_advice, check

_AT_ONCE = 20
QUICK, SLOW = range(0, 40, _AT_ONCE), range(40, 600, _AT_ONCE)
SCHOOLS = schools()


def assert_any_advice_is_the_same(replayed, result):
    """Not every study asks for it, and a bootstrap's p-value depends on its seed."""
    if "advised" in replayed["tests"] and "bootstrap" not in (result.recommended or {}):
        assert_same_advice(replayed, result)


@pytest.mark.parametrize(
    "first", [*QUICK, *(pytest.param(first, marks=pytest.mark.slow) for first in SLOW)]
)
def test_a_replayed_resample_gives_the_same_on_data(first, tmp_path):
    SCHOOLS.to_csv(file := tmp_path / "schools.csv", index=False)
    compared = 0
    for seed in range(first, first + _AT_ONCE):
        case = draw_case(seed)
        compared += check(case, case.study(file), assert_any_advice_is_the_same)
    assert compared >= _AT_ONCE / 2
