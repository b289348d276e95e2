"""Tables as plain text and as Markdown."""

import re
import textwrap
from collections.abc import Callable

from tabulate import SEPARATING_LINE, tabulate

from bftest.errors import printable
from bftest.reporting.tables import Entry, Heading, Layout

_PAD = "\ue000"  # stands in for the trailing spaces that tabulate would strip; no label holds it


def _cells(layout: Layout, pad: bool) -> list[list[list[str]]]:
    """The groups as text. Padding after the marks keeps the digits in line."""
    rows = [row for group in layout.groups for row in group]
    columns = zip(*rows, strict=True)
    widths = [max(len(_tail(entry)) for entry in column) if pad else 0 for column in columns]

    def texts(row: list[Entry]) -> list[str]:
        return [e.text + _tail(e).ljust(width, _PAD) for e, width in zip(row, widths, strict=True)]

    return [list(map(texts, group)) for group in layout.groups]


def _tail(entry: Entry) -> str:
    return (f" {entry.marks}" if entry.marks.isalpha() else entry.marks) + entry.suffix


def _table(layout: Layout, headers: list[str], rows: list, style: str) -> str:
    align = ["left" if heading.has_names else "right" for heading in layout.headings]
    return tabulate(rows, headers, style, disable_numparse=True, colalign=align)


def one_line(heading: Heading, name: Callable[[str], str] = str) -> str:
    """A heading's lines, joined."""
    return ", ".join(term.spelt(name) for term in heading.terms if term.text).replace(", (", " (")


def _stacked(layout: Layout) -> list[str]:
    """Headings with a line for each setting. A statistic and its file share one."""
    if not any(term.value for heading in layout.headings for term in heading.terms):
        return list(map(one_line, layout.headings))
    lines = []
    for row in layout.heading_rows():
        firsts = (term if i == 0 else None for term, span in row for i in range(span))
        lines.append([(term.spelt() if term else "") or _PAD for term in firsts])
    return list(map("\n".join, zip(*lines, strict=True)))


def to_text(layout: Layout) -> str:
    """The table as text for a terminal."""
    rows = [row for group in _cells(layout, pad=True) for row in (*group, SEPARATING_LINE)]
    if len(rows) == 2 * len(layout.groups):
        rows = [*rows[::2], SEPARATING_LINE]
    table = _table(layout, _stacked(layout), rows, "simple").replace(_PAD, " ")
    notes = "\n".join(textwrap.fill(printable(note), 96) for note in layout.notes)
    return f"{layout.title}\n\n{table}\n{notes}\n"


def _escape(text: str) -> str:
    return re.sub(r"[\\`*_\[\]|$~]", r"\\\g<0>", text).replace("&", "&amp;").replace("<", "&lt;")


def _paragraph(text: str) -> str:
    """Text as one line that starts no heading, list, quotation or rule."""
    return re.sub(r"^(\d+(?=[.)])|(?=[-#>+=]))", r"\1\\", _escape(printable(text)))


def to_markdown(layout: Layout) -> str:
    """A pipe table, with users' labels escaped."""
    rows = [row for group in _cells(layout, pad=False) for row in group]
    stubs = len(layout.columns_of("stub"))
    rows = [[*map(_escape, row[:stubs]), *row[stubs:]] for row in rows]
    headers = [_escape(one_line(heading)) for heading in layout.headings]
    table = _table(layout, headers, rows, "pipe")
    return "\n\n".join([_paragraph(layout.title), table, *map(_paragraph, layout.notes)]) + "\n"
