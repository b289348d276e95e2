"""A confidence set, as pieces of the line."""

from typing import NamedTuple


class End(NamedTuple):
    """An end of a piece. For an unknown one, `value` is the last that is known to be accepted."""

    value: float
    kind: str  # test, infinite, edge, bound or unknown


class ConfidenceSet(NamedTuple):
    """One test's pieces, and the stretches in which it has no p-value."""

    pieces: list[tuple[End, End]]
    unjudged: list[tuple[float, float]]

    @property
    def ends(self) -> list[End]:
        """Those of all the pieces."""
        return [end for piece in self.pieces for end in piece]

    @property
    def is_unbounded(self) -> bool:
        """Whether it reaches to infinity on either side."""
        return any(end.kind == "infinite" for end in self.ends)
