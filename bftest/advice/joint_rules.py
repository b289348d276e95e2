"""Which test to recommend for several equations. docs/how-to/equations.md repeats these rules."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from bftest.advice import limits, methods, reasons
from bftest.advice.between_equations import doubts_between_equations
from bftest.advice.doubts import Doubt
from bftest.advice.independence import doubts_of_independence
from bftest.advice.joint_situation import JointSituation
from bftest.advice.methods import Method
from bftest.advice.naming import where_it_rests, worst_placed
from bftest.advice.rules import ALONE, BOUND, FEEDBACK, MANY_PARAMETERS, Rule, is_ample
from bftest.advice.situation import Situation
from bftest.advice.skewed import allowing_for
from bftest.errors import mention
from bftest.models.facts import nowhere
from bftest.numerics import Mask


def _in_some_equation(case: str, *refusals: Rule[Situation]) -> Rule[JointSituation]:
    """A rule that refuses where any of these does, in any equation of the question."""

    def applies(s: JointSituation) -> Mask:
        found = nowhere()
        for rule in refusals:
            found = found if found.all() else found | s.anywhere(rule.applies)
        return found

    def reason(s: JointSituation) -> str:
        return next(
            f"in equation {name}, {rule.reason(part)}"
            for rule in refusals
            for name, part in s.parts.items()
            if np.any(rule.applies(part))
        )

    return Rule(case, applies, None, reason)


def _doubts(s: JointSituation) -> Iterator[tuple[str, Doubt]]:
    """Each doubt of independence, with where it is."""
    for name, part in s.parts.items():
        yield from ((f"in equation {name}", doubt) for doubt in doubts_of_independence(part))
    yield from (("across the equations", doubt) for doubt in doubts_between_equations(s))


def _is_dependent(s: JointSituation) -> Mask:
    found = nowhere()
    for _, doubt in _doubts(s):
        found = found | doubt.where
    return found


def _has_few_events(part: Situation) -> Mask | bool:
    counts = part.facts.counts
    return counts is not None and counts.events < limits.FEW_EVENTS


def _is_ample(s: JointSituation) -> Mask:
    all_are_ample = ~s.anywhere(lambda part: np.logical_not(is_ample(part)))
    if not all_are_ample.any():
        return all_are_ample
    return all_are_ample & (s.effective_count >= limits.AMPLE_TOGETHER) & ~s.is_skewed


def _needs_caution(s: JointSituation) -> Mask:
    skewed = s.is_skewed | (s.skewness > limits.SKEWED)
    return skewed | s.facts.outgrows_the_mean | s.anywhere(_has_few_events)


def _with_caution(s: JointSituation) -> Method:
    if not s.is_skewed.any():
        return methods.cautious_jackknife(s)
    method = methods.cautious_jackknife(s, " and an allowance for skewness")
    return replace(method, correction=partial(allowing_for, s.skewness_to_allow_for))


# The reasons

_BY_CLUSTER = "For several equations, the advice covers independent rows and one clustering."
_UNEQUAL_TAILS = (
    "If one arm's tail is much the longer, which a sample seldom shows, even this test rejects too "
    "often. For a positive outcome, a gamma regression is then safer."
)


def _other_dependence(s: JointSituation) -> str:
    kind = "two clusterings" if s.dependence.two_way else "a time series"
    return f"the size of these tests is not known with {kind}. {_BY_CLUSTER}"


def _dependent(s: JointSituation) -> str:
    place, doubt = next((place, doubt) for place, doubt in _doubts(s) if doubt.where[0])
    return (
        f"{place}, the rows are not independent. {doubt.words} {_BY_CLUSTER} If that dependence "
        f"is only within units, or only within periods, give their column to {mention('cluster')}."
    )


def _weak(part: Situation) -> str:
    return (
        f"{reasons.too_weak(part, limits.F_FOR_MD)}. With one instrument, use the reduced forms "
        "as the equations, since the set for their ratio is Anderson and Rubin's. Or ask about "
        "that equation alone."
    )


def _degrees(s: JointSituation, df: float) -> str:
    """Where they are few, it names the clusters or rows on which an equation rests."""
    dependence = s.dependence
    words = (
        f"The {dependence.count:,} {dependence.unit}s give {df:,.1f} effective degrees of freedom."
    )
    if df >= limits.FEW_DEGREES:
        return words
    part = min(s.parts.values(), key=lambda each: each.effective_count[0])
    return words + where_it_rests(part, worst_placed(part))


def _jackknife(s: JointSituation) -> str:
    return _degrees(s, s.degrees_of_freedom(s.dependence.jackknife)[0])


def _cautious_jackknife(s: JointSituation) -> str:
    degrees = _degrees(s, s.degrees_of_freedom(s.dependence.cautious_jackknife)[0])
    words = f"{next(_causes(s))}, so a sandwich alone is often too small. {degrees}"
    is_in_doubt = s.is_skewed[0] and any(map(_is_linear_with_a_long_tail, s.parts.values()))
    return f"{words} {_UNEQUAL_TAILS}" if is_in_doubt else words


def _is_linear_with_a_long_tail(part: Situation) -> bool:
    return part.model.quadratic and abs(_skewness_of_residuals(part)) > limits.LONG_TAILED


def _causes(s: JointSituation) -> Iterator[str]:
    for name, part in s.parts.items():
        if np.any(_has_few_events(part)):
            yield f"In equation {name}, the rarer outcome has under {limits.FEW_EVENTS} events"
        if part.facts.outgrows_the_mean[0]:
            yield f"In equation {name}, the variance grows faster than the mean"
    skewness = {name: _skewness_of_residuals(part) for name, part in s.parts.items()}
    name = max(skewness, key=lambda each: abs(skewness[each]))
    yield f"In equation {name}, the residuals have a skewness of {skewness[name]:.2g}"


def _skewness_of_residuals(part: Situation) -> float:
    """The skewness of the rows' residuals, or of their clusters' totals if that is larger."""
    partitions = (None, *part.dependence.clusters)
    return max((part.regression.clear_skewness(by)[0] for by in partitions), key=abs)


# The manual numbers these on from the rules for one equation.
JOINT_RULES: tuple[Rule[JointSituation], ...] = (
    BOUND,
    Rule(
        "The covariance is for a time series, or has two clusterings.",
        lambda s: s.anywhere(lambda part: part.dependence.serial or part.dependence.two_way),
        None,
        _other_dependence,
    ),
    Rule(
        "The rows are in order, and fail the checks of independence within an equation or across "
        "them.",
        _is_dependent,
        None,
        _dependent,
    ),
    _in_some_equation(
        f"An equation's first-stage F is below {limits.F_FOR_MD}.",
        Rule("", lambda part: part.weaker_than(limits.F_FOR_MD), None, _weak),
    ),
    _in_some_equation("Rule 2 or 4 applies to an equation.", MANY_PARAMETERS, FEEDBACK),
    Rule(
        "Rule 7 applies to each equation, and the whole question has at least "
        f"{limits.AMPLE_TOGETHER:,} effective clusters, with no skewness.",
        _is_ample,
        methods.plain_sandwich,
        reasons.ample,
    ),
    _in_some_equation("Rule 8 applies to an equation.", ALONE),
    Rule(
        "There are under q effective degrees of freedom.",
        lambda s: s.q > 1 and s.effective_df < s.q,
        None,
        reasons.too_few_degrees,
    ),
    Rule(
        "Rule 11 applies to an equation, an estimate has a skewness over "
        f"{limits.SKEWED_ON_ONE_SIDE} on one side, or independent binomial trials have under "
        f"{limits.FEW_EVENTS} events.",
        _needs_caution,
        _with_caution,
        _cautious_jackknife,
    ),
    Rule("Any other case.", lambda s: True, methods.jackknife, _jackknife),
)
