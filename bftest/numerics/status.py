"""What became of one replication."""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

Codes = NDArray[np.int8]


class Status(IntEnum):
    """Zero is success; every other value is a counted failure."""

    OK = 0
    NO_CONVERGENCE = 1
    SINGULAR = 2
    NON_FINITE = 3
    INFEASIBLE = 4
    SEPARATION = 5
    NO_STARRED_POINT = 6
    NOT_EQUIVALENT = 7
    NO_ADVICE = 8
    FUNCTION_FAILED = 9
    LEVELLED_OFF = 10  # only on data, so no study counts it

    @property
    def label(self) -> str:
        """The spelling used in files."""
        return self.name.lower().replace("_", "-")

    @property
    def reason(self) -> str:
        """The meaning, as a clause."""
        return _REASONS[self]


_REASONS = {
    Status.OK: "it succeeded",
    Status.NO_CONVERGENCE: "the fit did not converge",
    Status.SINGULAR: "a matrix that must be inverted is singular",
    Status.NON_FINITE: "an expression is undefined at the estimate",
    Status.INFEASIBLE: "no point on the null was found",
    Status.SEPARATION: "the outcome is perfectly predicted",
    Status.NO_STARRED_POINT: "the reparametrization cannot be inverted at the restricted estimate",
    Status.NOT_EQUIVALENT: "the rewording does not hold at the restricted estimate",
    Status.NO_ADVICE: "no test could be recommended",
    Status.FUNCTION_FAILED: "a function of yours gave no result",
    Status.LEVELLED_OFF: "the best fit on the null is a limit, at which a score is undefined",
}
COUNTED = tuple(status for status in Status if status != Status.LEVELLED_OFF)


def flag(
    failed: NDArray[np.bool_] | np.bool_, status: Status, earlier: Codes | None = None
) -> Codes:
    """`status` where `failed`. An earlier failure keeps its own code."""
    codes = np.asarray(failed * np.int8(status))
    return codes if earlier is None else first_failure(earlier, codes)


def first_failure(earlier: Codes, later: Codes) -> Codes:
    """The earlier code where it is a failure, and the later one elsewhere."""
    return earlier + (earlier == 0) * later


def has_supremum(status: Codes) -> NDArray[np.bool_]:
    """Where a fit found the supremum of Q: at a maximum, or as a limit that no point reaches."""
    return (status == Status.OK) | (status == Status.LEVELLED_OFF)


def by_cause(counts: NDArray[np.integer]) -> dict[Status, int]:
    """The failures that occurred, from a count of each status."""
    return {status: int(counts[status]) for status in COUNTED if status and counts[status]}


def or_none(value: float) -> float | None:
    """A number for JSON, which has no NaN or infinity."""
    return float(value) if np.isfinite(value) else None
