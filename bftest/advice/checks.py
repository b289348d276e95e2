"""Check, then trust: where the data contradict the user's covariance, a wider one replaces it."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from bftest.advice import correlation, dispersion, limits
from bftest.advice.dependence import units_of
from bftest.advice.situation import Situation
from bftest.advice.variance_ratio import VarianceRatio, variance_under
from bftest.covariances import (
    HC1,
    Covariance,
    EqualWeightedCosine,
    NeweyWest,
    TwoWayCluster,
    UnbiasedRowJackknife,
)
from bftest.errors import listing
from bftest.numerics import Groups, Mask, Status, TimeIndex, choose

_EVERYWHERE = np.ones(1, dtype=bool)
_LEVERAGE_MATTERS = 200  # with more effective rows, HC1 is as good as unbiased, and quicker
_MOST_NAMES = 4
_PAIRS_FOR_A_SEASON = 1 / 3  # the share of rows that must have another one a season before


class Doubt(NamedTuple):
    """Where an assumption fails, the covariance that does without it, and why for one data set."""

    where: Mask
    covariance: Covariance
    words: str


def checked(stated: Situation) -> Iterator[tuple[Mask, Situation]]:
    """The situations on which the rules decide, each with the replications that are in it."""
    left = stated.fits.free.status == Status.OK
    for doubt in _doubts(stated):
        if (where := left & doubt.where).any():
            yield where, stated.under(doubt.covariance, doubt.words)
        if not (left := left & ~where).any():
            return
    yield left, stated


def _doubts(s: Situation) -> Iterator[Doubt]:
    """The widest covariance comes first."""
    stated, order = s.fits.covariance, s.setting.order
    if order and s.has_residuals and (stated.takes_lags or not stated.dependent):
        yield from _doubts_across_units(s, order.time_index)
    if order and s.has_residuals and not stated.dependent:
        yield from _doubts_within_units(s, order.time_index)
    if s.dependence.serial:
        yield from _doubts_of_seasons(s, stated)
    if not stated.robust:
        yield from doubts_of_any_question(s)
        yield from _doubts_of_own_variance(s)


def _doubt(found: correlation.Inflation, instead: Covariance, rows: str) -> Doubt:
    words = f"The residuals of rows {rows} have a correlation of {found.correlation[0]:.2g}."
    return Doubt(found.matters, instead, words)


def _doubts_within(s: Situation, groups: Groups, instead: Covariance, name: str) -> Iterator[Doubt]:
    """The residuals may be correlated within those groups, or else only the scores."""
    factors = s.together.factors_of_scores
    yield _doubt(correlation.within(groups, *factors), instead, f"of the same {name}")
    found = correlation.of_scores_within(groups, *factors)
    words = f"Correlation within {name}s multiplies the variance by about {found.factor[0]:.2g}."
    where = (found.factor > limits.RATIO) & (found.p_value < limits.STRONG_EVIDENCE)
    yield Doubt(where, instead, words)


def _doubts_across_units(s: Situation, time_index: TimeIndex | None) -> Iterator[Doubt]:
    """The units of a panel may share shocks, for which HAC does not allow either."""
    if not (time_index and time_index.is_panel):
        return
    cosine = EqualWeightedCosine(lags=s.fits.covariance.lags, time_index=time_index)
    for shared in _doubts_within(s, time_index.by_period, cosine, "period"):
        if shared.where.any():
            for doubt in _doubts_of_shared_shocks(s, cosine):
                words = f"{shared.words} {doubt.words}".strip()
                yield Doubt(shared.where & doubt.where, doubt.covariance, words)


def _doubts_of_shared_shocks(s: Situation, cosine: EqualWeightedCosine) -> Iterator[Doubt]:
    """A short panel has few cosines. Clusters do better there, unless the shocks persist."""
    index = cosine.time_index
    assert index is not None
    yield from _doubts_of_seasons(s, cosine)
    if (units := units_of(index)) and cosine.cosines(s.model.n) < limits.COSINES_FOR_A_PANEL:
        found = correlation.of_period_totals(index, 1, *s.together.factors_of_scores)
        persist = (found.factor > limits.RATIO) & (found.correlation > limits.PERSISTENT_SHOCKS)
        yield Doubt(~persist, TwoWayCluster((units, index.by_period)), "")
    yield Doubt(_EVERYWHERE, cosine, "")


def _doubts_within_units(s: Situation, time_index: TimeIndex | None) -> Iterator[Doubt]:
    """Rows may be correlated from one season to the next, with their neighbours, or in a unit."""
    n, factors = s.model.n, s.together.factors_of_scores
    yield from _doubts_of_seasons(s, NeweyWest(time_index=time_index))
    if time_index and 2 * correlation.pair_count(n, 1, time_index) < n - time_index.units.count:
        time_index = time_index.without_gaps()  # the times are irregular
        yield from _doubts_of_seasons(s, NeweyWest(time_index=time_index))
    hac = NeweyWest(time_index=time_index)
    yield _doubt(correlation.over_time(time_index, 1, *factors), hac, "that are near in time")
    if units := units_of(time_index):
        yield from _doubts_within(s, units, hac, "unit")


def _doubts_of_seasons(s: Situation, serial: Covariance) -> Iterator[Doubt]:
    """A correlation that peaks a season apart needs more lags than that covariance would take."""
    at_each = {season: _seasonal(s, serial, season) for season in limits.SEASONS}
    for (seasons, factor), (season, found) in product(limits.SEASONS_TO_SPAN, at_each.items()):
        if found and (lags := seasons * season) > serial.lags:
            doubt = _doubt(found, replace(serial, lags=lags), f"{season} periods apart")
            where = doubt.where & (found.p_value < limits.CERTAIN) & (found.factor > factor)
            yield doubt._replace(where=where)


def _seasonal(s: Situation, serial: Covariance, season: int) -> correlation.Inflation | None:
    """It has no p-value where it is below that of half a season; None if there are no seasons."""
    index, factors, n = serial.time_index, s.together.factors_of_scores, s.model.n
    if (index.span if index else n) < 2 * season:
        return None
    if correlation.pair_count(n, season, index) < _PAIRS_FOR_A_SEASON * n:
        return None

    def at(lag: int) -> correlation.Inflation:
        if index and index.is_panel and not serial.takes_lags:
            return correlation.of_period_totals(index, lag, *factors)
        return correlation.over_time(index, lag, *factors)

    found = at(season)
    if not (found.p_value < limits.CERTAIN).any():
        return None
    peaks = found.correlation > np.abs(np.nan_to_num(at(season // 2).correlation))
    return found._replace(p_value=np.where(peaks, found.p_value, np.nan))


def _doubts_of_own_variance(s: Situation) -> Iterator[Doubt]:
    """The sandwich may show that the model's variance is too small, or too large."""
    if (ratio := sandwich_over_own(s)) is None:
        return
    too_large = ratio.is_small(limits.STRONG_EVIDENCE) & (s.effective_count >= limits.FEW_ROWS)
    too_small = ratio.is_large(limits.level_of_doubt(s.model.residual_df))
    for where, times in ((too_small, ratio.largest[0]), (too_large, ratio.least[0])):
        yield Doubt(where, HC1(), about_the_ratio(s, times))


def sandwich_over_own(s: Situation) -> VarianceRatio | None:
    """The ratio of those two variances; None where the rows can have no other variance."""
    counts = s.facts.counts
    if not s.has_residuals or (counts and counts.are_single_trials.all()):
        return None
    rows, df = s.effective_count, s.model.residual_df
    sandwich = variance_under(s, HC1())
    if s.has_leverage and (few := rows < _LEVERAGE_MATTERS).any():
        unbiased = UnbiasedRowJackknife(holds_effects=s.dependence.jackknife.holds_effects)
        sandwich = choose(few, variance_under(s, unbiased), sandwich)
    own_df = np.minimum(rows, df)
    if s.facts.has_free_scale:  # both are from the same residuals, and agree if all rows are alike
        own_df = 1 / np.maximum(1 / rows - 1 / s.model.n, 0)
    return VarianceRatio.of(sandwich, variance_under(s, s.fits.covariance), s.q, own_df)


def about_the_ratio(s: Situation, times: float) -> str:
    names = listing(map(s.name, s.named), _MOST_NAMES)
    of = f"{'a combination of ' * (s.q < len(s.named))}{names}"
    return f"The residuals put the variance of {of} at {times:,.2f} times the model's own."


def doubts_of_any_question(s: Situation) -> Iterator[Doubt]:
    """What speaks against the model's own variance, whatever is asked."""
    facts, df = s.facts, s.model.residual_df
    if facts.from_moments:
        yield Doubt(_EVERYWHERE, HC1(), "")
    elif counts := facts.counts:
        yield Doubt(~counts.are_whole, HC1(), "The data are not plain counts.")
        words = f"Pearson's χ²/df of {counts.dispersion[0]:.3g} may be overdispersion."
        yield Doubt(dispersion.is_in_doubt(counts, df), HC1(), words)
    elif may_be_a_survey(s):
        yield Doubt(_EVERYWHERE, HC1(), "The weights may be sampling weights.")


def may_be_a_survey(s: Situation) -> bool:
    """Whether the model takes weights for precisions that may be sampling weights."""
    weighted = s.setting.weights == "prior" and s.facts.counts is None
    return weighted and s.model.residual_df >= limits.SURVEY
