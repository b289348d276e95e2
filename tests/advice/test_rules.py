"""The manual repeats the rules, and each rule decides on one side of its threshold alone."""

from bftest.advice.rules import RULES
from tests.advice.manual import PAGE, cells


def test_the_manual_repeats_every_rule_in_order():
    for number, rule in enumerate(RULES, start=1):
        case, advice = cells(str(number))
        assert case == rule.case
        assert (advice == "None") == (rule.method is None)
    assert f"\n| {len(RULES) + 1} |" not in PAGE
