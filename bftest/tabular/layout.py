"""Finding the header among titles and blank rows."""

from collections import Counter
from collections.abc import Callable, Sequence

from bftest.tabular.table import clean_name

Rows = Sequence[Sequence[str]]
Expected = Callable[[str], bool]  # whether the caller is looking for a column of this name

_HEADER_WITHIN = 100


def filled(row: Sequence[str]) -> int:
    """The number of cells that are not blank."""
    return sum(bool(cell.strip()) for cell in row)


def usual_width(rows: Rows) -> tuple[int, float]:
    """The commonest number of cells in a row that is not blank, and the share of such rows."""
    widths = Counter(len(row) for row in rows if filled(row))
    width = max(widths, key=lambda width: (widths[width], width), default=0)
    return width, widths[width] / max(1, widths.total())


def matches(row: Sequence[str], expected: Expected) -> int:
    """How many distinct expected names a row holds."""
    return sum(expected(name) for name in {clean_name(cell) for cell in row} if name)


def find_header(rows: Rows, expected: Expected) -> int:
    """The first row with the most expected names, among those about as full as the fullest."""
    top = rows[:_HEADER_WITHIN]
    fullest = max(map(filled, top))
    full = max(fullest - 1, min(fullest, 2))
    return max(range(len(top)), key=lambda i: (matches(top[i], expected), filled(top[i]) >= full))
