"""A confidence set, as pieces of the line."""

from math import inf
from typing import NamedTuple

from bftest.numerics import Status


class End(NamedTuple):
    """An end of a piece. For an unknown one, `value` is the last that is known to be accepted."""

    value: float
    kind: str  # test, infinite, edge, bound or unknown


Piece = tuple[End, End]


class Gap(NamedTuple):
    """A stretch in which a test has no verdict."""

    low: float
    high: float
    cause: Status | None  # None beyond the most pieces that the search follows
    in_question: bool  # it touches the set, or may well hold a part of it


class ConfidenceSet(NamedTuple):
    """One test's pieces, and the stretches in which it has no verdict."""

    pieces: list[Piece]
    unjudged: list[Gap]

    @classmethod
    def unknown(cls, cause: Status) -> "ConfidenceSet":
        """That of a test with no p-value anywhere."""
        return cls([], [Gap(-inf, inf, cause, True)])

    @property
    def unsearched(self) -> list[Gap]:
        """Where the search stopped, since the set has too many pieces."""
        return [gap for gap in self.unjudged if gap.cause is None]

    @property
    def ends(self) -> list[End]:
        """Those of all the pieces."""
        return [end for piece in self.pieces for end in piece]

    @property
    def is_unbounded(self) -> bool:
        """Whether it reaches to infinity on either side."""
        return any(end.kind == "infinite" for end in self.ends)

    def overlaps(self, piece: Piece) -> bool:
        """Whether it has a value in common with a piece of another set."""
        start, end = piece
        return any(
            low.value <= end.value and start.value <= high.value for low, high in self.pieces
        )

    def near(self, other: "ConfidenceSet", estimate: float) -> list[Piece]:
        """The pieces that hold the estimate or meet the other set; or else, all of them.

        Two rays are one piece that passes through infinity, so either brings the other.
        """
        near = [
            (low, high)
            for low, high in self.pieces
            if low.value <= estimate <= high.value or other.overlaps((low, high))
        ]
        rays = [piece for piece in self.pieces if any(end.kind == "infinite" for end in piece)]
        if any(ray in near for ray in rays):
            near = sorted({*near, *rays})
        return near or self.pieces
