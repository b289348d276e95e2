"""Which test to recommend. The first rule that applies decides, and docs/advice.md repeats them."""

from collections.abc import Callable, Sequence
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from bftest.advice import given, reasons
from bftest.advice.instruments import AMPLE, FOR_LM, FOR_MD
from bftest.advice.methods import Method
from bftest.advice.own_variance import NO
from bftest.advice.situation import Situation
from bftest.estimators.glm import Glm
from bftest.estimators.huber import Huber
from bftest.estimators.least_squares import LeastSquares
from bftest.models import HasDistance
from bftest.numerics import Index, Mask, Status

# These limits were chosen by simulation. The manual gives the sizes, and where they fall short.
_BIASING, _SOMEWHAT_BIASING = 0.2, 0.1  # parameters for each row
_LARGE_SAMPLE = 100  # residual degrees of freedom, from which a likelihood ratio is χ²
_PERSISTENT = 3  # the fall of the spectrum over the cosines
_PER_SPARE_MOMENT = 4  # effective clusters, rows or cosines that LM needs for GMM's weights
_ENOUGH, _ENOUGH_PER_SPARE_MOMENT = 50, 15  # effective clusters or rows that MD needs as it is
_AMPLE = 10_000  # with as many, the jackknife would change nothing and only take time
_UNEVEN, _UNEVEN_FOR_HUBER = 0.1, 0.18  # effective clusters or rows, as a share of them all
_ALONE = 0.05  # the share of a variance that no residual shows
_UNEVEN_TWO_WAY = 0.4  # effective degrees of freedom, as a share of those of F


S = TypeVar("S", bound=Situation, contravariant=True)


class Rule(NamedTuple, Generic[S]):
    """`case` is what `applies` checks, in words. Without a method, no test is recommended."""

    case: str
    applies: Callable[[S], Mask | bool]
    method: Method | None
    reason: Callable[[S], str]


def _too_weak_for_lm(s: Situation) -> Mask:
    return s.weaker_than(FOR_LM) & ~s.anderson_rubin


def _homoskedastic_instruments(s: Situation) -> Mask:
    """LM's σ² takes no account of the parameters, so they must be few."""
    return s.own.trusted & bool(s.first_stage) & (s.own.parameter_share <= _SOMEWHAT_BIASING)


def _own_variance(s: Situation) -> Mask:
    return s.own.trusted & ~s.weaker_than(AMPLE) & (s.own.biasing_share <= _SOMEWHAT_BIASING)


def _chi_squared_likelihood(s: Situation) -> Mask:
    model = s.model
    if isinstance(model, LeastSquares):
        return _own_variance(s) & (model.known_variance is not None)
    if s.is_dispersed:
        return NO
    tabulated = isinstance(model, Glm) and (model.weights is not None or not model.residual_df)
    large = s.own.of_counts | tabulated | (model.residual_df >= _LARGE_SAMPLE)
    return _own_variance(s) & large & isinstance(model, HasDistance)


def _short_series(s: Situation) -> bool:
    if not s.dependence.serial:
        return False
    needed = s.q + _PER_SPARE_MOMENT * s.spare_moments
    return s.cosines < needed or s.dependence.cosine.objection(s.model) is not None


def _ample(s: Situation) -> Mask:
    needed = _AMPLE if s.has_leverage else _ENOUGH + _ENOUGH_PER_SPARE_MOMENT * s.spare_moments
    if s.dependence.count < needed:
        return NO
    count = s.effective_count if s.has_leverage else np.minimum(s.effective_count, s.least_count)
    return (count >= needed) & ~s.weaker_than(AMPLE) & ~s.is_curved


def _uneven(s: Situation, share: float = _UNEVEN) -> Mask:
    return s.least_count < min(share * s.dependence.count, _ENOUGH)


def _score_reference(s: Situation) -> str:
    return "F" if s.is_gmm or s.dependence.two_way else "chi2"


def _score_holds(s: Situation) -> Mask:
    """Where LM is needed, keeps its level, and can reject."""
    needed = s.weaker_than(AMPLE) | s.is_curved | (not s.has_leverage)
    if not needed.any():
        return NO
    enough = s.effective_count >= _PER_SPARE_MOMENT * s.spare_moments
    return needed & enough & ~_uneven(s) & s.lm_can_reject(s.dependence.usual, _score_reference(s))


def _score_has_faded(s: Situation) -> Mask:
    holds = _score_holds(s)
    return holds & s.lm_has_faded(s.dependence.usual, _score_reference(s)) if holds.any() else NO


def _series_holds(s: Situation) -> Mask:
    return s.lm_can_reject(s.dependence.cosine, "F") if s.dependence.serial else NO


def _series_has_faded(s: Situation) -> Mask:
    holds = _series_holds(s)
    return holds & s.lm_has_faded(s.dependence.cosine, "F") if holds.any() else NO


def _even_two_way(s: Situation) -> Mask | bool:
    return s.dependence.two_way and s.effective_df >= _UNEVEN_TWO_WAY * (s.dependence.count - 1)


_BOUND = Rule[Situation](
    "A bound is broken or reached", lambda s: s.meets_a_bound, None, reasons.bound
)

RULES: tuple[Rule[Situation], ...] = (
    _BOUND,
    Rule(
        "A binary, negative binomial or own likelihood has over 1 parameter in 5 rows",
        lambda s: s.own.biasing_share > _BIASING,
        None,
        reasons.many_parameters,
    ),
    Rule(
        "The effective F is below 10 + 3s, and LM is not Anderson–Rubin's test",
        _too_weak_for_lm,
        None,
        reasons.weak_instruments,
    ),
    Rule(
        "The model's variance is trusted, with instruments and at most 1 parameter in 10 rows",
        _homoskedastic_instruments,
        Method("LM", "model", "chi2"),
        reasons.score_for_instruments,
    ),
    Rule(
        "It is trusted and known: counts, or a likelihood with 100 residual df",
        _chi_squared_likelihood,
        Method("D", "model", "chi2"),
        reasons.own_variance,
    ),
    Rule(
        "It is trusted, and D is valid",
        lambda s: _own_variance(s) & isinstance(s.model, HasDistance),
        Method("D", "model", "F"),
        reasons.own_variance,
    ),
    Rule("It is trusted", _own_variance, Method("MD", "model", "F"), reasons.own_variance),
    Rule(
        "The rows leave no other estimate of the variance",
        lambda s: s.own.has_no_alternative,
        None,
        reasons.no_sandwich,
    ),
    Rule("A series has fewer than q + 4s cosines", _short_series, None, reasons.short_series),
    Rule(
        "A series is too persistent for its length",
        lambda s: s.dependence.serial and s.spectral_fall > _PERSISTENT,
        None,
        reasons.persistent,
    ),
    Rule(
        "In a series, LM has faded", _series_has_faded, Method("MD", "cosine", "F"), reasons.faded
    ),
    Rule("In a series, LM can reject", _series_holds, Method("LM", "cosine", "F"), reasons.series),
    Rule("Any other series", lambda s: s.dependence.serial, None, reasons.short_stretch),
    Rule(
        "There are 10,000 effective clusters, or 50 + 15s without a jackknife",
        _ample,
        Method("MD", "usual", "F"),
        reasons.ample,
    ),
    Rule(
        "The question rests on one cluster alone",
        lambda s: s.unseen_share > _ALONE,
        None,
        reasons.alone,
    ),
    Rule(
        "LM is needed and holds, but has faded",
        _score_has_faded,
        Method("MD", "usual", "F"),
        reasons.faded,
    ),
    Rule(
        "LM is needed and holds, in GMM or with two clusterings",
        lambda s: _score_reference(s) == "F" and _score_holds(s),
        Method("LM", "usual", "F"),
        reasons.score,
    ),
    Rule("LM is needed and holds", _score_holds, Method("LM", "usual", "chi2"), reasons.score),
    Rule("The model is far from linear", lambda s: s.is_curved, None, reasons.curved),
    Rule("The model has no jackknife", lambda s: not s.has_leverage, None, reasons.no_jackknife),
    Rule(
        "The effective F is below 15 + 4s",
        lambda s: s.weaker_than(FOR_MD),
        None,
        reasons.weak_and_uneven,
    ),
    Rule(
        "Huber's estimator has uneven information in independent rows",
        lambda s: (
            isinstance(s.model, Huber)
            and not s.dependence.clusters
            and _uneven(s, _UNEVEN_FOR_HUBER)
        ),
        None,
        reasons.huber,
    ),
    Rule(
        "There are fewer than q effective degrees of freedom",
        lambda s: s.effective_df < s.q,
        None,
        reasons.few_degrees,
    ),
    Rule(
        "A Poisson model's variance grows faster than its mean",
        lambda s: s.own.variance_outgrows_the_mean,
        Method("MD", "squared_mean_jackknife", "satterthwaite"),
        reasons.squared_mean,
    ),
    Rule(
        "Two clusterings keep 40% of their degrees of freedom",
        _even_two_way,
        Method("MD", "jackknife", "F"),
        reasons.two_way,
    ),
    Rule(
        "Any other case",
        lambda s: True,
        Method("MD", "jackknife", "satterthwaite"),
        reasons.jackknife,
    ),
)

# For estimates without their data. The manual numbers these from E1.
RULES_FOR_ESTIMATES: tuple[Rule[given.GivenSituation], ...] = (
    _BOUND,
    Rule("An estimate in the null is infinite", given.has_run_off, None, given.run_off),
    Rule("The fit did not converge", given.did_not_converge, None, given.not_converged),
    Rule(
        "The first-stage F is below 15 + 4s",
        given.has_weak_instruments,
        None,
        given.weak_instruments,
    ),
    Rule(
        "A cluster sandwich has C < 10 clusters, or C < 20 and no t(C − 1) reference",
        given.has_too_few_clusters,
        None,
        given.too_few_clusters,
    ),
    Rule("The fit's own data speak against it", given.has_an_objection, None, given.objection),
    Rule(
        "The matrix's rounding could change the variance by over 25%",
        given.is_too_rounded,
        None,
        given.too_rounded,
    ),
    Rule("There are degrees of freedom", given.has_df, Method("MD", "model", "F"), given.as_given),
    Rule("Any other case", lambda s: True, Method("MD", "model", "chi2"), given.as_given),
)


# For a coefficient with no finite estimate. `own` is then that of the rows that are not separated.
RULES_AT_THE_LIMIT: tuple[Rule[Situation], ...] = (
    Rule("There are bounds", lambda s: s.has_bounds, None, reasons.infinite_and_bounded),
    Rule(
        "The other rows have over 1 parameter in 10",
        lambda s: s.own.biasing_share > _SOMEWHAT_BIASING,
        None,
        reasons.infinite_and_many_parameters,
    ),
    Rule("The variance is in doubt", lambda s: ~s.own.trusted, None, reasons.infinite_and_in_doubt),
    Rule(
        "It has a free dispersion",
        lambda s: s.is_dispersed,
        Method("D", "model", "F"),
        reasons.infinite,
    ),
    Rule("Any other case", lambda s: True, Method("D", "model", "chi2"), reasons.infinite),
)


def choose_rules(situation: S, rules: Sequence[Rule[S]]) -> Index:
    """Each replication's position in a table of rules; −1 where the model could not be fitted."""
    status = situation.fits.free.status
    chosen, undecided = np.full(len(status), -1), status == Status.OK
    for position, rule in enumerate(rules):
        if not undecided.any():
            break
        applies = undecided & rule.applies(situation)
        chosen[applies], undecided = position, undecided & ~applies
    return chosen
