"""Confidence sets as text of a limited width."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from bftest.hypotheses.confidence_sets import ConfidenceSet, End, Piece

_MARKS = {"edge": "†", "bound": "‡", "unknown": "?"}
MEANINGS = {
    "edge": "† This end is the edge of the values that the expression can take, not a rejection.",
    "bound": "‡ This end is set by a bound, not by a rejection.",
    "unknown": "An end marked ? is unknown: the set reaches it, and has no verdict beyond it.",
}

Write = Callable[[float], str]


class Spelt(NamedTuple):
    """A set's text, with the pieces that it shows."""

    text: str
    shown: list[Piece]


def with_digits(digits: int) -> Write:
    """Writes a number with so many that are significant."""
    return lambda value: f"{value:.{digits}g}".replace("inf", "∞")


_SIX_DIGITS = with_digits(6)


def end_as_text(end: End, write: Write) -> str:
    """Its value, with any mark. A saved end that is unknown has only that."""
    return ("" if math.isnan(end.value) else write(end.value)) + _MARKS.get(end.kind, "")


def in_full(pieces: Sequence[Piece], write: Write = _SIX_DIGITS) -> str:
    """Every piece, however long that is."""

    def end(at: End, side: int) -> str:
        text, bracket = end_as_text(at, write), ("()" if at.kind == "infinite" else "[]")[side]
        return text + bracket if side else bracket + text

    return " ∪ ".join(f"{end(low, 0)}, {end(high, 1)}" for low, high in pieces)


def spelt(
    found: ConfidenceSet,
    wanted: list[Piece],
    estimate: float,
    width: int,
    write: Write = _SIX_DIGITS,
) -> Spelt:
    """The wanted pieces, or those nearest the estimate that fit, and a count of the others."""
    if not found.pieces:
        return Spelt("n/a" if found.unjudged else "empty", [])
    nearest_first = sorted(wanted, key=lambda piece: _distance(piece, estimate))
    for count in range(len(wanted), 0, -1):
        shown, kind = sorted(nearest_first[:count]), "other" if count < len(wanted) else "distant"
        text = in_full(shown, write) + _count(found, len(found.pieces) - count, kind)
        if len(text) <= width:
            break
    return Spelt(text, shown)


def _distance(piece: Piece, estimate: float) -> float:
    low, high = piece
    return max(low.value - estimate, estimate - high.value)


def _count(found: ConfidenceSet, left_out: int, kind: str) -> str:
    if found.unsearched:
        return f" and over {left_out} {kind} pieces" if left_out else " and more pieces"
    if not left_out:
        return ""
    return f" and {left_out} {kind} piece{'s' if left_out > 1 else ''}"
