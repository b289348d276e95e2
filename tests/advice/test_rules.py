"""The manual repeats the rules."""

from bftest.advice.rules import RULES
from tests.advice.manual import PAGE, cells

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
