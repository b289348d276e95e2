"""Numbers written as text, with a decimal point or a decimal comma."""

import re
from collections.abc import Iterable

import pandas as pd

MISSING = frozenset(
    {"", ".", "NA", "na", "N/A", "n/a", "#N/A", "#NA", "<NA>", "NaN", "nan", "NULL", "null"}
    | {f".{letter}" for letter in "abcdefghijklmnopqrstuvwxyz"}  # Stata's extended codes
)
_SPACES = " \xa0\u202f\u2009'’"


def _pattern(mark: str) -> re.Pattern[str]:
    group, point = re.escape(_SPACES + ("," if mark == "." else ".")), re.escape(mark)
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(?:[{group}][0-9]{{2,3}})*[{group}][0-9]{{3}}"
    return re.compile(rf"[-+−]?(?:(?:{whole})(?:{point}[0-9]*)?|{point}[0-9]+)(?:[eE][-+]?[0-9]+)?")


PATTERNS = {mark: _pattern(mark) for mark in ".,"}


def is_number(cell: str) -> bool:
    """Whether the text is a number in either style."""
    return any(pattern.fullmatch(cell) for pattern in PATTERNS.values())


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark of most cells that can be read in only one way, or None if there are none."""
    votes = dict.fromkeys(PATTERNS, 0)
    for cell in cells:
        marks = [mark for mark, pattern in PATTERNS.items() if pattern.fullmatch(cell)]
        if len(marks) == 1:
            votes[marks[0]] += 1
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def parse_numbers(text: pd.Series, mark: str) -> pd.Series:
    """The cells as floats; NaN where a cell is not a number with this decimal mark."""
    table: dict[str, str | None] = dict.fromkeys(_SPACES + ".,")
    translation = str.maketrans({**table, mark: ".", "−": "-"})
    pattern = PATTERNS[mark]
    values = {c: float(c.translate(translation)) for c in text.unique() if pattern.fullmatch(c)}
    return text.map(values).astype(float)
