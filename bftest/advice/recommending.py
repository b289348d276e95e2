"""The recommended test: its p-values in a study, and its description for one data set."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from bftest.advice.checks import checked
from bftest.advice.guards import Guarded, guarded
from bftest.advice.independence import unchecked
from bftest.advice.joint_rules import JOINT_RULES
from bftest.advice.joint_situation import JointSituation
from bftest.advice.methods import Method, scaled_distance
from bftest.advice.rules import RULES, Rule, S, choose_rules
from bftest.advice.situation import Situation
from bftest.calibration import Test, bootstrapped
from bftest.hypotheses import Hypothesis
from bftest.numerics import Array, Codes, Index, Mask, Status, flag
from bftest.statistics import LABELS, Fits

RESAMPLES_IN_A_STUDY = 999  # more would hardly change a rate, and would take as much longer


@dataclass(frozen=True)
class Recommended:
    """Each replication's own test. One with no advice is a failure."""

    value: Array
    status: Codes
    p_value: Array
    rule: Index  # its number in the manual, less 1; −1 where the model could not be fitted


def rules_for(situation: Situation) -> tuple[Sequence[Rule[Any]], int]:
    """Its table of rules, and how many rules the manual numbers before that."""
    is_joint = isinstance(situation, JointSituation)
    return (JOINT_RULES, len(RULES)) if is_joint else (RULES, 0)


def recommended(
    stated: Situation, hypothesis: Hypothesis, alternative: str, seeds: Callable[[], Sequence[int]]
) -> Recommended:
    """The test that the checks and the rules choose in each replication.

    `seeds` gives those of the replications' bootstraps, if any is needed.
    """
    fitted = stated.fits.free.status
    status, rules = flag(fitted == Status.OK, Status.NO_ADVICE, fitted), np.full(len(fitted), -1)
    value, p_value = np.full((2, len(fitted)), np.nan)
    table, first = rules_for(stated)
    for among, situation in checked(stated):
        chosen = choose_rules(situation, table, among)
        rules = np.where(among, first + chosen, rules)
        for position in np.unique(chosen[among]):
            if (choose_method := table[position].method) is None:
                continue
            method, here = choose_method(situation), chosen == position
            method = replace(method, resamples=min(method.resamples, RESAMPLES_IN_A_STUDY))
            own_seeds = seeds() if method.resamples else ()
            found, own, *_ = run(method, stated.fits, hypothesis, alternative, own_seeds, here)
            value = np.where(here, found.value, value)
            status = np.where(here, found.status, status)
            p_value = np.where(here, own, p_value)
    return Recommended(value, status, p_value, rules)


def run(
    method: Method,
    fits: Fits,
    hypothesis: Hypothesis,
    alternative: str,
    seeds: Sequence[int],
    among: Mask | bool = True,
) -> Guarded:
    """One method's p-values. If it has a bootstrap, only those replications are resampled."""
    test, fits = Test(LABELS[method.test], hypothesis), fits.under(method.covariance)
    plain = guarded(method, fits, test, alternative)
    if not method.resamples:
        return plain
    calibration = method.calibration(alternative)
    (found,) = bootstrapped(fits, [test], [plain.found], calibration, seeds, among=among)
    return plain._replace(found=replace(plain.found, status=found.status), p_value=found.p_value)


class Refusal(str):
    """The note that says why there is no advice. Printed results have it at the top instead."""


def without_refusals(notes: Iterable[str]) -> list[str]:
    """The other notes."""
    return [note for note in notes if not isinstance(note, Refusal)]


class Advice(NamedTuple):
    """For one data set. Without a method, `reason` says why there is none and what would help."""

    method: Method | None
    reason: str

    def to_dict(self, **answer: Any) -> dict[str, Any] | None:
        """As --json prints it, with the p-value or the set."""
        if (method := self.method) is None:
            return None
        names = {"test": method.test, "covariance": method.covariance.name}
        options: dict[str, Any] = {"reference": method.reference}
        if (calibration := method.calibration("two-sided")).bootstrap:
            options |= {"bootstrap": calibration.bootstrap, "multipliers": calibration.multipliers}
        words = f"inverted {method.words}" if "set" in answer else method.words
        return names | options | answer | {"reason": self.reason, "method": words}

    def notes(self, what: str) -> list[str]:
        """The note if there is no advice. `what` is the test, or the set for some expression."""
        return [] if self.method else [Refusal(f"No {what} is recommended: {self.reason}")]


def advise_on_data(stated: Situation) -> tuple[Advice, Situation]:
    """What the checks and the rules say of one data set, and the situation that decided it."""
    _, situation = next(checked(stated))
    advice = advise(situation, rules_for(situation)[0])
    if advice.method:
        each = situation.parts.values() if isinstance(situation, JointSituation) else [situation]
        sentences = dict.fromkeys(words for part in each for words in unchecked(part))
        advice = advice._replace(reason=" ".join([advice.reason, *sentences]))
    if not situation.doubt:
        return advice, situation
    if advice.method:
        reason = f"{situation.doubt} The other statistics do not allow for that. {advice.reason}"
    else:
        reason = f"{advice.reason} {situation.doubt}"
    return advice._replace(reason=reason), situation


def advise(situation: S, rules: Sequence[Rule[S]]) -> Advice:
    """What a table of rules says of one data set."""
    rule = rules[choose_rules(situation, rules, np.ones(1, dtype=bool))[0]]
    return Advice(rule.method(situation) if rule.method else None, rule.reason(situation))


def failed(method: Method, cause: str) -> Advice:
    """No advice, since its test has no answer on these data."""
    return Advice(None, f"the {method.words} would suit these data, but {cause}.")


def after_fading(situation: Situation) -> Advice:
    """What stands in for a score test that has lost its power."""
    return Advice(
        scaled_distance(situation),
        "This far from the estimate, the score test has lost its power or has no value.",
    )
