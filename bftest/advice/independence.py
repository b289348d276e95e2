"""The checks of rows that are in order: over time, within units, and across them."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from bftest.advice import correlation, limits
from bftest.advice.dependence import units_of
from bftest.advice.doubts import EVERYWHERE, Doubt
from bftest.advice.situation import Situation
from bftest.covariances import Covariance, EqualWeightedCosine, NeweyWest, TwoWayCluster
from bftest.errors import mention
from bftest.numerics import Array, Groups, Mask, TimeIndex

_PAIRS_FOR_A_SEASON = 1 / 3  # the share of rows that must have another one a season before


class RowsToCheck(NamedTuple):
    """The two factors of some rows' scores, (R, k, n) each, and the covariance that was given."""

    factors: tuple[Array, Array]
    stated: Covariance

    @property
    def n(self) -> int:
        return self.factors[1].shape[2]


def doubts_of_independence(s: Situation) -> Iterator[Doubt]:
    """The widest covariance comes first."""
    stated, order = s.fits.covariance, s.setting.order
    if order and s.has_residuals and (stated.takes_lags or not stated.dependent):
        yield from doubts_in_order(
            RowsToCheck(s.together.factors_of_scores, stated), order.time_index
        )
    if s.dependence.serial:
        yield from _doubts_of_seasons(RowsToCheck(s.together.factors_of_scores, stated), stated)


def doubts_in_order(rows: RowsToCheck, time_index: TimeIndex | None) -> Iterator[Doubt]:
    """Those that rows in this order raise."""
    yield from _doubts_across_units(rows, time_index)
    if not rows.stated.dependent:
        yield from _doubts_within_units(rows, time_index)


def unchecked(s: Situation) -> Iterator[str]:
    """What these checks cannot look for in one data set, although the answer relies on it."""
    if s.setting.has_unchecked_order:
        yield (
            "Rows with frequency weights are not checked for correlation over time, or for a lag's "
            "bias. If they are one series or panel, give the counts as prior weights."
        )
    index = s.setting.order and s.setting.order.time_index
    if not (index and index.is_panel) or units_of(index) or s.dependence.clusters:
        return
    regressors, _ = s.together.factors_of_scores
    if correlation.share_between(index.units, regressors)[0] > limits.BETWEEN_UNITS:
        yield (
            f"The answer is about these {index.units.count} units alone, which are too few to "
            "check for an error that stays with a unit. For a conclusion about other units, give "
            f"their column to {mention('cluster')}."
        )


def _doubt(found: correlation.Inflation, instead: Covariance, which: str) -> Doubt:
    words = f"The residuals of rows {which} have a correlation of {found.correlation[0]:.2g}."
    return Doubt(found.matters, instead, words)


def _doubts_within(
    rows: RowsToCheck, groups: Groups, instead: Covariance, name: str
) -> Iterator[Doubt]:
    """The residuals may be correlated within those groups, or else only the scores."""
    yield _doubt(correlation.within(groups, *rows.factors), instead, f"of the same {name}")
    found = correlation.of_scores_within(groups, *rows.factors)
    words = f"Correlation within {name}s multiplies the variance by about {found.factor[0]:.2g}."
    where = (found.factor > limits.RATIO) & (found.p_value < limits.STRONG_EVIDENCE)
    yield Doubt(where, instead, words)


def _doubts_across_units(rows: RowsToCheck, time_index: TimeIndex | None) -> Iterator[Doubt]:
    """The units of a panel may share shocks, for which HAC does not allow either."""
    if not (time_index and time_index.is_panel):
        return
    cosine = EqualWeightedCosine(lags=rows.stated.lags, time_index=time_index)
    for shared in _doubts_within(rows, time_index.by_period, cosine, "period"):
        if shared.where.any():
            for doubt in _doubts_of_shared_shocks(rows, cosine):
                words = f"{shared.words} {doubt.words}".strip()
                yield Doubt(shared.where & doubt.where, doubt.covariance, words)


def _doubts_of_shared_shocks(rows: RowsToCheck, cosine: EqualWeightedCosine) -> Iterator[Doubt]:
    """A short panel has few cosines. Clusters do better there, unless the shocks persist."""
    index = cosine.time_index
    assert index is not None
    yield from _doubts_of_seasons(rows, cosine)
    if (units := units_of(index)) and cosine.cosines(rows.n) < limits.COSINES_FOR_A_PANEL:
        found = correlation.of_period_totals(index, 1, *rows.factors)
        persist = (found.factor > limits.RATIO) & (found.correlation > limits.PERSISTENT_SHOCKS)
        yield Doubt(~persist, TwoWayCluster((units, index.by_period)), "")
    yield Doubt(EVERYWHERE, cosine, "")


def _doubts_within_units(rows: RowsToCheck, time_index: TimeIndex | None) -> Iterator[Doubt]:
    """Rows may be correlated from one season to the next, with their neighbours, or in a unit."""
    n, factors = rows.n, rows.factors
    yield from _doubts_of_seasons(rows, NeweyWest(time_index=time_index))
    if time_index and 2 * correlation.pair_count(n, 1, time_index) < n - time_index.units.count:
        time_index = time_index.without_gaps()  # the times are irregular
        yield from _doubts_of_seasons(rows, NeweyWest(time_index=time_index))
    hac = NeweyWest(time_index=time_index)
    yield _doubt(correlation.over_time(time_index, 1, *factors), hac, "that are near in time")
    if units := units_of(time_index):
        yield from _doubts_within(rows, units, hac, "unit")


def _doubts_of_seasons(rows: RowsToCheck, serial: Covariance) -> Iterator[Doubt]:
    """A correlation that peaks a season apart needs more lags than that covariance would take."""
    peaks = [peak for season in limits.SEASONS if (peak := _peak(rows, serial, season))]
    for (seasons, factor), peak in product(limits.SEASONS_TO_SPAN, peaks):
        if (lags := seasons * peak.season) > serial.lags:
            doubt = _doubt(peak.found, replace(serial, lags=lags), f"{peak.season} periods apart")
            yield doubt._replace(where=doubt.where & peak.where & (peak.found.factor > factor))


class _Peak(NamedTuple):
    """The correlation a season apart, and where it is clear and above that at half the distance."""

    season: int
    found: correlation.Inflation
    where: Mask


def _peak(rows: RowsToCheck, serial: Covariance, season: int) -> _Peak | None:
    """None if too few rows are a season apart, or if no sample shows a clear correlation there."""
    index, factors, n = serial.time_index, rows.factors, rows.n
    if (index.span if index else n) < 2 * season:
        return None
    if correlation.pair_count(n, season, index) < _PAIRS_FOR_A_SEASON * n:
        return None

    def at(lag: int) -> correlation.Inflation:
        if index and index.is_panel and not serial.takes_lags:
            return correlation.of_period_totals(index, lag, *factors)
        return correlation.over_time(index, lag, *factors)

    found = at(season)
    is_clear = found.p_value < limits.CERTAIN
    if not is_clear.any():
        return None
    halfway = np.abs(np.nan_to_num(at(season // 2).correlation))  # 0 if no rows are so far apart
    return _Peak(season, found, is_clear & (found.correlation > halfway))
