"""What a reader of a study's measures must be told: failures, and means that cannot be trusted."""

import math

import numpy as np

from bftest.errors import listing
from bftest.numerics.status import Status, by_cause
from bftest.studies.cautions import about_dominance, dominated
from bftest.studies.engine.measures import kurtosis
from bftest.studies.engine.totals import Totals
from bftest.studies.planning import Cell, Plan
from bftest.studies.results import Key, Rows

CellTotals = dict[Cell, list[Totals]]
_UNDERSTATED = 1.5  # the factor from which a Monte Carlo error is too small to pass over


def estimate_failures(plan: Plan, totals: CellTotals) -> dict[str, dict[Status, int]]:
    """For each estimate that ever failed, or whose interval did, how often by each cause."""
    found: dict[str, dict[Status, int]] = {}
    for position, estimand in enumerate(plan.estimates):
        counts = np.sum([each[position].statuses for each in totals.values()], axis=0)
        if causes := by_cause(counts):
            found[estimand.label] = causes
    return found


def about_estimates(plan: Plan, totals: CellTotals, measures: Rows) -> dict[str, list[str]]:
    """The notes by their subjects, so that a report of some measures can leave out the others'."""
    failures = []
    for label, counts in estimate_failures(plan, totals).items():
        causes = "; ".join(f"{status.reason} ({count:,})" for status, count in counts.items())
        total = sum(counts.values())
        failures.append(f"{label} or its interval failed in {total:,} samples: {causes}.")
    tails = _about_tails(totals, measures)
    return {"failures": failures, "dominance": about_dominance(measures), "tails": tails}


def _about_tails(totals: CellTotals, measures: Rows) -> list[str]:
    """The error of a standard deviation is √((κ − 1)/2) times that for normal values."""
    factors: dict[str, float] = {}
    for cell, found in totals.items():
        for estimand, each in zip(cell.estimates, found, strict=True):
            factor = math.sqrt(max(kurtosis(each.estimates) - 1, 0) / 2)
            key = Key(cell.grid, cell.n, estimand.label, "empirical_se")
            if factor > _UNDERSTATED and not dominated(measures, key):
                factors[estimand.label] = max(factor, factors.get(estimand.label, 0))
    if not factors:
        return []
    return [
        f"The MCSE of the empirical SE assumes normal estimates. The tails of {listing(factors)} "
        f"are heavier, so that it is up to {max(factors.values()):.1f} times too small."
    ]
