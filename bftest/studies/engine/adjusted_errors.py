"""The Monte Carlo error of a size-adjusted rate, whose critical value is itself simulated.

To first order, the rate's error is that of its own rejections, less r times that of the null cell's
rejections at the true critical value. Here r is the slope of power against size. Both cells use the
same random numbers, so the two errors are taken together, replication by replication. All this is
measured on the first replications, as a multiple of the binomial error.
"""

import itertools
import math

import numpy as np

from bftest.calibration import tie_margin
from bftest.numerics import Array
from bftest.studies.planning import OwnTest, Plan
from bftest.studies.results import Key, Rows

TIE_TOLERANCE = 1e-9  # a relative difference; equal statistics of two samples differ by about 1e-12
_IN_THE_TAIL = 400  # replications beyond the critical value, which fix the slope to about 7%
_MOST_KEPT = 20_000_000  # statistics, over all cells
_RUNS = 5000  # that are imitated, where statistics tie
_TOO_FEW = 0.5  # a share of the rejections that the level allows in the null cell
_FOR_A_FUNCTION = " If it is p-values that tie, give alternative, so that the statistic is used."


def replications_to_keep(plan: Plan, statistics: int) -> int:
    """How many of the first replications the errors are measured on."""
    if not statistics:
        return 0
    tail = min(min(alpha, 1 - alpha) for alpha in plan.study.alpha)
    room = _MOST_KEPT // (statistics * len(plan.cells))
    return min(plan.study.replications, math.ceil(_IN_THE_TAIL / tail), room)


def inflation(own: Array, null: Array, alpha: float, replications: int, one_sided: bool) -> float:
    """The rate's error over the binomial one, from the statistics of its cell and of the null's.

    They are NaN where they failed. `replications` are those of the whole run.
    """
    ordered, succeeded = np.sort(null[~np.isnan(null)])[::-1], own[~np.isnan(own)]
    if not (len(ordered) and len(succeeded)):
        return 1

    def critical_values(levels: Array) -> Array:
        """What a statistic must exceed to reject at each level."""
        ranks = (levels * len(ordered) + TIE_TOLERANCE).astype(int)  # 4.999… by rounding is 5
        values = ordered[ranks.clip(0, len(ordered) - 1)]
        return values + tie_margin(values, TIE_TOLERANCE, one_sided)

    tail = min(alpha, 1 - alpha)
    window = tail * min(0.5, (tail * len(ordered)) ** -0.2)  # close to Bofinger's (1975)
    low, critical, high = around = critical_values(alpha + np.array([window, 0, -window]))
    power, size = _shares_above(succeeded, around), _shares_above(ordered, around)
    if not 0 < power[1] < 1:
        return 1
    total = replications * len(ordered) / len(null)
    spread = math.sqrt(alpha * (1 - alpha) / total)  # of the level that the critical value has
    near = ordered[(ordered > low) & (ordered <= high)]
    distinct = np.count_nonzero(-np.diff(near) > tie_margin(near[1:], TIE_TOLERANCE, one_sided)) + 1
    if not len(near) or 2 * window / distinct > spread + 2 / len(ordered):
        # So many statistics tie that the critical value either stays or jumps to the next value.
        candidates = critical_values(alpha + spread * np.linspace(4, -4, 17))
        candidates = candidates[np.diff(_shares_above(ordered, candidates), prepend=2) < 0]
        binomial = _influence(own, critical).std() / math.sqrt(replications)
        return _spread_with_jumps(own, null, candidates, alpha, replications) / binomial
    slope = (power[0] - power[2]) / (size[0] - size[2])
    alone = _influence(own, critical)
    return float((alone - slope * _influence(null, critical)).std() / alone.std())


def about_ties(plan: Plan, rates: Rows) -> list[str]:
    """A warning for each statistic whose ties keep its adjusted size far below the level."""
    notes = []
    for test in (test for test in plan.tests if test.calibration.is_simulated):
        for cell, alpha in itertools.product(plan.null_cells, plan.study.alpha):
            row = rates[Key(cell.grid, cell.n, test.label, alpha)]
            if row.value * row.successes < _TOO_FEW * math.floor(alpha * row.successes):
                remedy = _FOR_A_FUNCTION if isinstance(test, OwnTest) else ""
                notes.append(
                    f"Warning: so many values of {test.label} tie that its adjusted size is "
                    f"{row.value:.3g} at {plan.describe(cell)}, and not {alpha:g}. Its power is "
                    "then not comparable, and can jump between seeds by more than its MCSE."
                    + remedy
                )
                break
    return notes


def _spread_with_jumps(
    own: Array, null: Array, candidates: Array, alpha: float, replications: int
) -> float:
    """The rate's standard deviation, if each run takes the lowest candidate that keeps the level.

    Both cells' shares above every candidate are drawn together, from their normal approximation.
    """
    shares = np.concatenate([_shares_above(x[~np.isnan(x)], candidates) for x in (null, own)])
    influences = [_influence(x, value) for x in (null, own) for value in candidates]
    draws = np.random.default_rng(0).multivariate_normal(
        shares, np.cov(influences) / replications, _RUNS, check_valid="ignore", method="eigh"
    )
    sizes, rates = np.split(draws, 2, axis=1)
    chosen = np.minimum((sizes > alpha).sum(axis=1), len(candidates) - 1)
    return float(rates[np.arange(_RUNS), chosen].std())


def _shares_above(values: Array, limits: Array) -> Array:
    return 1 - np.searchsorted(np.sort(values), limits, side="right") / len(values)


def _influence(values: Array, critical: float) -> Array:
    """Each replication's part in the error of the rate among those that succeeded."""
    succeeded = ~np.isnan(values)
    rejects = values > critical
    return np.where(succeeded, rejects - rejects[succeeded].mean(), 0) / succeeded.mean()
