"""The recommended test: its p-values in a study, and its description for one data set."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bftest.advice.methods import Method
from bftest.advice.rules import RULES, Rule, S, choose_rules
from bftest.advice.situation import Situation
from bftest.calibration import Calibration, PValues, Test, p_values
from bftest.hypotheses import Hypothesis
from bftest.numerics import Array, Codes, Index, Status, flag
from bftest.statistics import LABELS


@dataclass(frozen=True)
class Recommended:
    """Each replication's own test. One with no advice is a failure."""

    value: Array
    status: Codes
    p_value: Array
    rule: Index  # its position in RULES


def recommended(situation: Situation, hypothesis: Hypothesis, alternative: str) -> Recommended:
    """The test that the rules choose in each replication."""
    rules = choose_rules(situation, RULES)
    value, p_value = np.full((2, len(rules)), np.nan)
    status = flag(rules >= 0, Status.NO_ADVICE, situation.fits.free.status)
    for position in np.unique(rules[rules >= 0]):
        if method := RULES[position].method:
            found, chosen = run(method, situation, hypothesis, alternative), rules == position
            value = np.where(chosen, found.value, value)
            status = np.where(chosen, found.status, status)
            p_value = np.where(chosen, found.p_value, p_value)
    return Recommended(value, status, p_value, rules)


def run(method: Method, situation: Situation, hypothesis: Hypothesis, alternative: str) -> PValues:
    """One method's p-values, in every replication."""
    fits = situation.fits.under(method.covariance(situation))
    calibration = Calibration(method.reference, alternative)
    return p_values(fits, Test(LABELS[method.test], hypothesis), calibration)


class Refusal(str):
    """The note that says why there is no advice. Printed results have it at the top instead."""


def without_refusals(notes: Iterable[str]) -> list[str]:
    """The other notes."""
    return [note for note in notes if not isinstance(note, Refusal)]


class Advice(NamedTuple):
    """For one data set. Without a method, `reason` says why there is none and what would help."""

    method: Method | None
    reason: str
    covariance: str = ""  # its name
    words: str = ""  # the method, for a paper

    def to_dict(self, **answer: Any) -> dict[str, Any] | None:
        """As --json prints it, with the p-value or the set."""
        if self.method is None:
            return None
        test, _, reference = self.method
        names = {"test": test, "covariance": self.covariance, "reference": reference}
        return names | answer | {"reason": self.reason}

    def notes(self, what: str) -> list[str]:
        """The note if there is no advice. `what` is the test, or the set for some expression."""
        return [] if self.method else [Refusal(f"No {what} is recommended: {self.reason}")]


def advise(situation: S, rules: Sequence[Rule[S]]) -> Advice:
    """What the rules say of one data set."""
    rule = rules[choose_rules(situation, rules)[0]]
    method, reason = rule.method, rule.reason(situation)
    if method is None:
        return Advice(None, reason)
    return Advice(method, reason, method.covariance(situation).name, method.in_words(situation))


def failed(advice: Advice, cause: str) -> Advice:
    """No advice, since its test has no answer on these data."""
    return Advice(None, f"the {advice.words} would suit these data, but {cause}.")
