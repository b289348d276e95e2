"""The advice keeps its level and has power, as the manual's tables say."""

import numpy as np
import pytest
from scipy import stats

from tests.advice.designs import BUNDLED, JOINED_TUNED, JOINED_UNSEEN, TUNED, UNSEEN
from tests.advice.manual import cells
from tests.advice.measuring import findings
from tests.helpers import within_binomial

DESIGNS = TUNED | UNSEEN | JOINED_TUNED | JOINED_UNSEEN
QUICK = ("3 of 40 clusters treated", "AR(1) of 0.7, n = 100", "Five instruments, F = 2, `model`")
# In these, no test's power can reach 1: the instrument is weak, or as the effect grows, so does
# the share of the information that lies in the largest outcome.
LIMITED = {
    "One instrument, F = 2, `model`": 0.1,
    "Poisson on lognormal outcomes, n = 200": 0.85,
    "Poisson, n = 50, overdispersed, `model`": 0.85,
}
# The designs that miss an aim: a size of at most 8%, or 10% on one side, and advice in 90%
UNEQUAL_COSTS = "Log costs with sds of 1.2 and 1.6, n = 100"
LARGEST_SIZE = {
    "A parabola's top, errors that grow with x, n = 150, `model`": 9.4,
    UNEQUAL_COSTS: 9.4,
}
LARGEST_ON_ONE_SIDE = {UNEQUAL_COSTS: 14, "Log costs with sds of 0.7 and 1.1, 10 clusters": 10.2}
LEAST_ADVICE = {"One instrument, F = 2, `model`": 0.88}


def assert_is_the_largest(printed, rates):
    """No rate is above the printed one, and the largest is not below it, beyond chance."""
    size = max(float(printed), 0.05) / 100  # what prints as 0.0 may be that much
    for events, trials in rates:
        assert events <= stats.binom.isf(0.0002, trials, size)
    assert any(within_binomial(*rate, size) for rate in rates)


def assert_sizes_and_share(title, found):
    _, size, one_side, share, _ = cells(title)
    assert_is_the_largest(size, [found.size[label] for label in found.nulls])
    if found.sides:
        assert_is_the_largest(one_side, [found.size[label] for label in found.sides])
    assert found.least_advice.share == pytest.approx(int(share) / 100, abs=0.03)
    assert float(size) <= LARGEST_SIZE.get(title, 8)
    assert not found.sides or float(one_side) <= LARGEST_ON_ONE_SIDE.get(title, 10)
    if DESIGNS[title].has_valid_test:
        advised, trials = found.least_advice
        assert advised >= stats.binom.ppf(0.0005, trials, LEAST_ADVICE.get(title, 0.9))


@pytest.mark.parametrize(
    "title", [t if t in QUICK else pytest.param(t, marks=pytest.mark.slow) for t in BUNDLED]
)
def test_its_sizes_its_share_and_its_power_against_a_large_effect(title):
    design, replications = BUNDLED[title], 1000 if title in QUICK or "720" in title else 2000
    found = findings(design, replications, np.s_[::2])
    assert_sizes_and_share(title, found)
    if design.has_valid_test:
        assert found.powers[-1].share >= LIMITED.get(title, 0.97)
    else:
        assert not any(found.advice[label].events for label in found.nulls)


@pytest.mark.slow
@pytest.mark.parametrize("title", [title for title in DESIGNS if title not in BUNDLED])
def test_the_other_designs_are_as_the_manual_says(title):
    found, power = findings(DESIGNS[title], 1000), cells(title)[-1]
    assert_sizes_and_share(title, found)
    if power != "–":  # which is rounded
        assert within_binomial(*found.powers[0], min(int(power) / 100, 0.995))
