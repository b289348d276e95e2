"""The advice keeps its level and has power, and the manual repeats its rules."""

import pytest
from scipy import stats

from bftest.advice.rules import RULES
from tests.advice.designs import DESIGNS, NULL_AND_FAR, NULLS, findings
from tests.advice.manual import PAGE, cells
from tests.helpers import within_binomial

QUICK = ("3 of 40 clusters treated", "AR(1) of 0.7, n = 100", "Five instruments, F = 2, `model`")
# In these, no test's power can reach 1: the instrument is weak, or as the effect grows, so does
# the share of the information that lies in the largest outcome.
LIMITED = {
    "One instrument, F = 2, `model`": 0.1,
    "Poisson on lognormal outcomes, n = 200": 0.85,
    "The same, overdispersed": 0.85,
}
KINDS = {"usual": "HC1 or CR1", "jackknife": "HC3 or CR3", "cosine": "EWC", "model": "`model`"}


def test_the_manual_repeats_every_rule_in_order():
    for number, rule in enumerate(RULES, start=1):
        case, advice = cells(str(number))
        assert case == rule.case
        if rule.method is None:
            assert advice == "None"
        else:
            test, kind, reference = rule.method
            assert advice.startswith(
                f"{test}, {KINDS[kind.removeprefix('squared_mean_')]}, `{reference}`"
            )
    assert f"| {len(RULES) + 1} |" not in PAGE


@pytest.mark.parametrize(
    "title", [t if t in QUICK else pytest.param(t, marks=pytest.mark.slow) for t in DESIGNS]
)
def test_its_size_its_share_and_its_power(title):
    design, replications = DESIGNS[title], 1000 if title in QUICK or "720" in title else 2000
    found, (_, *printed, share, _, _) = findings(design, replications, NULL_AND_FAR), cells(title)
    if not design.advised:
        assert not found.advised[list(NULLS)].any() and share == "0"
        return
    for null, size in zip(NULLS, printed, strict=True):
        advised = round(found.advised[null] * replications)
        rejections = round(found.size[null] * advised)
        assert float(size) <= 8 and within_binomial(rejections, advised, float(size) / 100), null
        assert advised >= stats.binom.ppf(0.0005, replications, 0.88 if "F = 2" in title else 0.9)
    assert found.limit["linear"] >= LIMITED.get(title, 0.97)
