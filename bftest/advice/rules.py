"""Which test to recommend. The first rule that applies decides.

docs/reference/advice.md repeats the rules.
"""

from collections.abc import Callable, Sequence
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from bftest.advice import limits, methods, reasons
from bftest.advice.methods import Method
from bftest.advice.situation import Situation
from bftest.models.facts import nowhere
from bftest.numerics import Index, Mask

S = TypeVar("S", bound=Situation, contravariant=True)


class Rule(NamedTuple, Generic[S]):
    """`case` is what `applies` checks, in words. Without a method, no test is recommended."""

    case: str
    applies: Callable[[S], Mask | bool]
    method: Callable[[S], Method] | None
    reason: Callable[[S], str]


def _has_too_many_parameters(s: Situation) -> Mask | bool:
    if (crowded := s.has_fewer_rows_each_than(limits.ROWS_PER_PARAMETER)).all():
        return True
    return crowded | (s.biases_from_parameters.max(axis=1) > limits.BIAS_FROM_PARAMETERS)


def _has_own_variance(s: Situation) -> Mask | bool:
    has_rows = ~s.has_fewer_rows_each_than(limits.ROWS_FOR_OWN_VARIANCE)
    stated, counts = s.fits.covariance, s.facts.counts
    if not stated.robust:
        return has_rows & (methods.has_rows_for_lm(s) or ~s.weaker_than(limits.STRONG))
    if counts is None or stated.dependent:
        return False
    return has_rows & (counts.events < limits.FEW_EVENTS)


def _is_too_short(s: Situation) -> Mask | bool:
    return s.dependence.serial and (s.lacks_cosines or s.spectral_fall > limits.SPECTRUM_FALL)


def is_ample(s: Situation) -> Mask | bool:
    without_jackknife = limits.ENOUGH + limits.ENOUGH_PER_SPARE_MOMENT * s.facts.spare_moments
    needed = limits.AMPLE if s.has_leverage else without_jackknife
    if s.dependence.serial or s.dependence.count < needed or not s.has_residuals:
        return False
    doubtful = s.weaker_than(limits.STRONG) | s.is_curved | (s.skewness > limits.SKEWED)
    return (s.effective_count_together >= needed) & ~doubtful


def _rests_on_one(s: Situation) -> Mask | bool:
    return not s.has_residuals or s.unseen_shares.max(axis=1) > limits.ALONE


def _needs_lm(s: Situation) -> Mask:
    """Where it is needed, keeps its level, and can reject."""
    needed = s.weaker_than(limits.STRONG) | s.is_curved | (not s.has_leverage)
    if not needed.any():
        return needed
    enough = s.effective_count >= limits.PER_SPARE_MOMENT * s.facts.spare_moments
    return needed & enough & ~s.is_uneven() & s.lm_can_reject


def _md_fails(s: Situation) -> Mask | bool:
    if not s.has_leverage:
        return True
    clipped = s.facts.clips_residuals and not s.dependence.clusters
    uneven = s.is_uneven(limits.UNEVEN_FOR_HUBER) if clipped else nowhere()
    too_few = s.effective_df < s.q if s.q > 1 else nowhere()
    return s.is_curved | s.weaker_than(limits.F_FOR_MD) | uneven | too_few


def _suits_the_bootstrap(s: Situation) -> Mask | bool:
    if not s.has_quick_bootstrap:
        return False
    most = min(limits.MANY_FOR_BOOTSTRAP, limits.CONCENTRATED * s.dependence.count)
    return (s.effective_count >= limits.FEW_FOR_BOOTSTRAP) & (s.effective_count < most)


def _is_even_two_way(s: Situation) -> Mask | bool:
    df = s.dependence.count - 1
    return s.dependence.two_way and s.effective_count - 1 >= limits.EVEN_TWO_WAY * df


def _also_by_unit(refusal: Rule[Situation]) -> Rule[Situation]:
    """EWC allows for more than a panel's units as clusters do, so it shares their refusal."""

    def applies(s: Situation) -> Mask | bool:
        return refusal.applies(s) | (s.by_unit is not None and refusal.applies(s.by_unit))

    def reason(s: Situation) -> str:
        return refusal.reason(s.by_unit if s.by_unit and not np.any(refusal.applies(s)) else s)

    return refusal._replace(applies=applies, reason=reason)


# These four also serve in other tables of rules.
BOUND = Rule[Situation](
    "The estimate breaks a bound, or the restricted estimate lies on one.",
    lambda s: s.meets_a_bound,
    None,
    reasons.bound,
)
MANY_PARAMETERS = Rule[Situation](
    f"A binary model, a negative binomial model or a log-density has over {limits.FEW_PARAMETERS} "
    f"parameters, and under {limits.ROWS_PER_PARAMETER} rows for each; or a binary model's many "
    f"parameters may bias the estimate by {limits.BIAS_FROM_PARAMETERS} standard errors.",
    _has_too_many_parameters,
    None,
    reasons.many_parameters,
)
FEEDBACK = Rule[Situation](
    "A lagged outcome, or another regressor that follows past errors, may bias the estimate "
    f"by {limits.BIAS} standard errors.",
    lambda s: ~(s.bias(s.together) <= limits.BIAS),
    None,
    reasons.feedback,
)
ALONE = Rule[Situation](
    f"Over {limits.ALONE:.0%} of a coefficient's variance comes from errors that leave no "
    "residual, as with one treated cluster.",
    _rests_on_one,
    None,
    reasons.alone,
)

RULES: tuple[Rule[Situation], ...] = (
    BOUND,
    MANY_PARAMETERS,
    Rule(
        f"The first-stage F is below {limits.F_FOR_LM}, and the score test is not Anderson and "
        "Rubin's.",
        lambda s: s.weaker_than(limits.F_FOR_LM) & ~s.lm_needs_no_strength,
        None,
        reasons.weak_instruments,
    ),
    FEEDBACK,
    Rule(
        "The model's own variance passed the checks, or independent binomial trials have under "
        f"{limits.FEW_EVENTS} events. The models of rule 2, and those with a first-stage F below "
        f"{limits.STRONG}, also need {limits.ROWS_FOR_OWN_VARIANCE} rows for each parameter.",
        _has_own_variance,
        methods.own_variance,
        reasons.own_variance,
    ),
    Rule(
        f"A time series gives EWC under q + {limits.PER_SPARE_MOMENT}s cosines, or is so "
        f"persistent that its spectrum may fall {limits.SPECTRUM_FALL}-fold over their "
        "frequencies.",
        _is_too_short,
        None,
        reasons.short_series,
    ),
    Rule(
        f"There are at least {limits.AMPLE:,} effective clusters, or {limits.ENOUGH} + "
        f"{limits.ENOUGH_PER_SPARE_MOMENT}s in GMM or a log-density; and there is no first-stage "
        f"F below {limits.STRONG}, curved objective or skewed estimate.",
        is_ample,
        methods.plain_sandwich,
        reasons.ample,
    ),
    _also_by_unit(ALONE),
    Rule(
        f"The first-stage F is below {limits.STRONG}, the objective is curved (by "
        f"{limits.CURVED:.0%}), or the model is GMM or a log-density; and the clusters are many "
        "and even enough for LM to reject.",
        _needs_lm,
        methods.score,
        reasons.score,
    ),
    _also_by_unit(
        Rule(
            f"MD is unreliable too: the first-stage F is below {limits.F_FOR_MD}, the objective "
            "is curved, the model is GMM or a log-density, there are under q effective degrees "
            f"of freedom, or Huber's estimator has effective rows that are under {limits.ENOUGH} "
            f"and under {limits.UNEVEN_FOR_HUBER:.0%} of all rows.",
            _md_fails,
            None,
            reasons.no_test_holds,
        )
    ),
    Rule(
        f"An estimate has a skewness over {limits.SKEWED}, or a Poisson "
        "model's variance grows faster than its mean.",
        lambda s: (s.skewness > limits.SKEWED) | s.facts.outgrows_the_mean,
        methods.cautious_jackknife,
        reasons.cautious_jackknife,
    ),
    Rule(
        f"In linear least squares, there are {limits.FEW_FOR_BOOTSTRAP} to "
        f"{limits.MANY_FOR_BOOTSTRAP} effective clusters, and that is under "
        f"{limits.CONCENTRATED:.0%} of all clusters.",
        _suits_the_bootstrap,
        methods.wild_bootstrap,
        reasons.wild_bootstrap,
    ),
    Rule(
        "With two-way clusters, the effective clusters minus 1 are at least "
        f"{limits.EVEN_TWO_WAY:.0%} of the nominal degrees of freedom.",
        _is_even_two_way,
        methods.two_way_jackknife,
        reasons.two_way,
    ),
    Rule("Any other case.", lambda s: True, methods.jackknife, reasons.jackknife),
)


def choose_rules(situation: S, rules: Sequence[Rule[S]], among: Mask) -> Index:
    """Those replications' positions in a table of rules, and −1 for the others."""
    chosen, undecided = np.full(len(among), -1), among
    for position, rule in enumerate(rules):
        if not undecided.any():
            break
        applies = undecided & rule.applies(situation)
        chosen[applies], undecided = position, undecided & ~applies
    return chosen
