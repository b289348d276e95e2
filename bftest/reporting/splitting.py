"""Cutting a table that is too large for a page into parts, between its groups.

Widths are in ems of Computer Modern at a small size, rounded up.
"""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache

from bftest.reporting.tables import Entry, Layout, Term, greek
from bftest.reporting.tex_text import escape

PADDING = 0.5  # on each side of a column
NAME_WIDTH = 10  # a longer name is set on several lines
_ROWS = 32
_RULE = 0.4  # the height of the rule between two groups, in rows
_WIDTHS = {
    **dict.fromkeys(".,:;!'[]il", 0.28),
    **dict.fromkeys(" fj", 0.34),
    **dict.fromkeys("()Irst", 0.4),
    **dict.fromkeys("0123456789acegoz/*", 0.5),
    **dict.fromkeys("bdhknpquvxy", 0.56),
    **dict.fromkeys("MW∞", 1.1),
}
_OTHER = 0.84  # capitals, Greek letters and signs
_CODE_POINT = 4.5  # a character that TeX lacks is printed as [U+68C0]


@lru_cache(maxsize=4096)
def text_width(text: str) -> float:
    return sum(_WIDTHS.get(c, _CODE_POINT if "U+" in escape(c) else _OTHER) for c in text)


def _term_width(term: Term | None) -> float:
    return 2 * PADDING + (text_width(term.spelt(greek)) if term else 0)


def _column_width(column: Sequence[Entry]) -> float:
    """Marks hang in the padding, unless something follows them."""
    values = max(text_width(entry.text) for entry in column)
    if not any(entry.suffix for entry in column):
        return 2 * PADDING + values
    return 2 * PADDING + values + max(0.5 * len(e.marks) + text_width(e.suffix) for e in column)


def _column_widths(layout: Layout) -> list[float]:
    rows = [row for group in layout.groups for row in group]
    widths = zip(layout.headings, map(_column_width, zip(*rows, strict=True)), strict=True)
    return [min(x, NAME_WIDTH + 2 * PADDING) if each.has_names else x for each, x in widths]


def table_width(layout: Layout) -> float:
    """The width of the whole table. A heading widens the columns that it spans if it must."""
    return _with_headings(layout, _column_widths(layout))


def _with_headings(layout: Layout, columns: Sequence[float]) -> float:
    widths = list(columns)
    for line in reversed(layout.heading_rows()):
        first = 0
        for term, span in line:
            last = first + span
            widths[last - 1] += max(0, _term_width(term) - sum(widths[first:last]))
            first = last
    return sum(widths)


def _packed(
    items: list[int], keys: Sequence[tuple], fits: Callable[[list[int]], bool], depth: int = 1
) -> list[list[int]]:
    """The items in parts that fit. Those whose keys begin alike stay together where they can."""
    if fits(items) or len(items) == 1:
        return [items]
    if depth > max(len(keys[item]) for item in items):
        blocks = [[item] for item in items]
    else:
        blocks = [list(run) for _, run in itertools.groupby(items, lambda i: keys[i][:depth])]
    parts = []
    for whole, run in itertools.groupby(blocks, lambda block: len(block) == 1 or fits(block)):
        if whole:
            parts += _evenly(list(run), fits)
        else:
            parts += [part for block in run for part in _packed(block, keys, fits, depth + 1)]
    return parts


def _evenly(blocks: list[list[int]], fits: Callable[[list[int]], bool]) -> list[list[int]]:
    """Neighbouring blocks joined in as few parts as fit, and as evenly as that allows."""

    def filled(most: int) -> list[list[int]]:
        parts, count = [blocks[0]], 1
        for block in blocks[1:]:
            if count < most and fits(parts[-1] + block):
                parts[-1], count = parts[-1] + block, count + 1
            else:
                parts, count = [*parts, block], 1
        return parts

    fullest = filled(len(blocks))
    even = filled(-(-len(blocks) // len(fullest)))
    return even if len(even) == len(fullest) else fullest


def narrow_parts(layout: Layout, room: float) -> list[Layout]:
    """The table in parts that are no wider than `room`. Each has the stubs and its own extras."""
    widths = _column_widths(layout)
    stubs, values, extras = map(layout.columns_of, ("stub", "value", "extra"))

    def fits(columns: list[int]) -> bool:
        kept = [*stubs, *columns, *extras]
        part = replace(layout, headings=[layout.headings[j] for j in kept])
        return _with_headings(part, [widths[j] for j in kept]) <= room

    keys = [heading.terms for heading in layout.headings]
    return [layout.with_values(columns) for columns in _packed(values, keys, fits)]


def short_parts(layout: Layout) -> list[Layout]:
    """The table in parts that are no longer than the page. Each begins with all its stubs."""
    leading = max(0, len(layout.columns_of("stub")) - 1)
    rows = [(group[0][:leading], row) for group in layout.groups for row in group]
    keys = [tuple(stubs) for stubs, _ in rows]

    def fits(part: list[int]) -> bool:
        groups = len({keys[i] for i in part})
        return len(part) + (_RULE * (groups - 1) if groups < len(part) else 0) <= _ROWS

    parts = []
    for part in _packed(list(range(len(rows))), keys, fits):
        groups = []
        for stubs, run in itertools.groupby(part, keys.__getitem__):
            top, *rest = (rows[i][1] for i in run)
            groups.append([[*stubs, *top[leading:]], *rest])
        parts.append(replace(layout, groups=groups))
    return parts
