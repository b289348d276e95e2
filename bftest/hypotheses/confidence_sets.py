"""A confidence set, as pieces of the line."""

from math import inf
from typing import NamedTuple

Stretch = tuple[float, float]


class End(NamedTuple):
    """An end of a piece. For an unknown one, `value` is the last that is known to be accepted."""

    value: float
    kind: str  # test, infinite, edge, bound or unknown


class ConfidenceSet(NamedTuple):
    """One test's pieces, and the stretches in which it has no verdict."""

    pieces: list[tuple[End, End]]
    failed: list[Stretch]  # the test has no p-value there
    in_question: list[Stretch]  # those of them that may well hold a part of the set
    unsearched: list[Stretch]  # beyond the most pieces that the search follows

    @classmethod
    def of(cls, low: End, high: End) -> "ConfidenceSet":
        """An interval."""
        return cls([(low, high)], [], [], [])

    @classmethod
    def unknown(cls) -> "ConfidenceSet":
        """That of a test with no p-value anywhere."""
        return cls([], [(-inf, inf)], [(-inf, inf)], [])

    @property
    def unjudged(self) -> list[Stretch]:
        """Where values are neither accepted nor rejected."""
        return sorted([*self.failed, *self.unsearched])

    @property
    def ends(self) -> list[End]:
        """Those of all the pieces."""
        return [end for piece in self.pieces for end in piece]

    @property
    def is_unbounded(self) -> bool:
        """Whether it reaches to infinity on either side."""
        return any(end.kind == "infinite" for end in self.ends)
