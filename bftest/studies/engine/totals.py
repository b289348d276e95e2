"""All that is kept of one estimate's replications in one cell."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bftest.numerics.status import COUNTED
from bftest.studies.engine.columns import Columns
from bftest.studies.engine.middle import Middle
from bftest.studies.engine.sums import PowerSums


class OwnTotals(NamedTuple):
    """The sums of a function's values, and how many intervals it gave, bounded or not."""

    values: PowerSums
    intervals: int

    def plus(self, other: "OwnTotals") -> "OwnTotals":
        return OwnTotals(self.values + other.values, self.intervals + other.intervals)


@dataclass(frozen=True, eq=False)
class Totals:
    """They add, and give the same measures in any order.

    A user's function may have another truth in each sample. So its `estimates` and `middle` are
    those of the errors, and `own` has the rest.
    """

    estimates: PowerSums
    std_errors: PowerSums
    reaches: PowerSums  # half the lengths of the intervals
    middle: Middle
    covered: int
    statuses: np.ndarray  # how many intervals had each
    own: OwnTotals | None = None

    @classmethod
    def of(cls, found: Columns) -> "Totals":
        """Those of an estimate's columns."""
        estimates, own = found["value"], None
        if "error" in found:
            intervals = int(np.count_nonzero(~np.isnan(found["covers"])))
            estimates, own = found["error"], OwnTotals(PowerSums.of(estimates, 2), intervals)
        return cls(
            PowerSums.of(estimates, 4),
            PowerSums.of(found["std_error"], 2),
            PowerSums.of(found["reach"], 2),
            Middle.of(estimates),
            int(np.count_nonzero(found["covers"] == 1)),
            np.bincount(found["status"], minlength=len(COUNTED)),
            own,
        )

    def __add__(self, other: "Totals") -> "Totals":
        return Totals(
            self.estimates + other.estimates,
            self.std_errors + other.std_errors,
            self.reaches + other.reaches,
            self.middle + other.middle,
            self.covered + other.covered,
            self.statuses + other.statuses,
            self.own and other.own and self.own.plus(other.own),
        )

    def stored(self) -> list[Any]:
        """As a checkpoint holds them."""
        parts = (self.estimates, self.std_errors, self.reaches, self.middle)
        own = [self.own.values.stored(), self.own.intervals] if self.own else []
        return [*(part.stored() for part in parts), self.covered, self.statuses.tolist(), *own]

    @classmethod
    def restored(cls, stored: list[Any]) -> "Totals":
        """The inverse of `stored`."""
        *sums, middle, covered, statuses = stored[:6]
        own = OwnTotals(PowerSums.restored(stored[6]), stored[7]) if stored[6:] else None
        estimates, std_errors, reaches = map(PowerSums.restored, sums)
        window = Middle.restored(middle)
        counts = np.pad(statuses, (0, len(COUNTED) - len(statuses)))  # 0.3 had fewer statuses
        return cls(estimates, std_errors, reaches, window, covered, counts, own)


JobTotals = tuple[Totals, ...]  # by cell and then by estimate; empty before the first replication


def added(first: JobTotals, second: JobTotals) -> JobTotals:
    """The totals of both sets of replications."""
    return tuple(a + b for a, b in zip(first, second, strict=True)) if first else second
