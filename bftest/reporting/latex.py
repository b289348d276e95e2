"""Tables as LaTeX. The output is for `\\input`, and needs only the package booktabs."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import replace

from bftest.reporting.layout import DIFFERS, OFF_LEVEL
from bftest.reporting.tables import GREEK, Entry, Heading, Layout, Term, greek

_ROWS_PER_TABLE = 32
# The characters that fit in the article class's text width.
_FOOTNOTESIZE, _SCRIPTSIZE = 76, 90

_LABELS = {
    **{name: f"${name}$" for name in ("W", "BF", "LM", "D")},
    **{f"{name}*": f"${name}^*$" for name in ("W", "BF", "LM", "D")},
    "BFc": "$BF^c$",
    "Calpha": r"$C(\alpha)$",
}
_SPECIAL = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: f"${character}$" for character in "<>|"},
    **{character: "{" + character + "}" for character in "[]*`"},
    **{letter: f"$\\{name}$" for name, letter in GREEK.items()},
    **{low: f"$_{digit}$" for digit, low in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    '"': r"\texttt{\char34}",
    OFF_LEVEL: r"$\dagger$",
    DIFFERS: r"$\ddagger$",
    "−": "$-$",
    "–": "--",
    "·": r"$\cdot$",
    "×": r"$\times$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "²": "$^2$",
    "ß": r"\ss{}",
    "ø": r"\o{}",
}
_COMBINING = "\u0300\u0301\u0302\u0303\u0304\u0308\u030a\u030c\u0327"
_ACCENTS = dict(zip(_COMBINING, "`'^~=\"rvc", strict=True))


def escape(text: str) -> str:
    """Any text as LaTeX that prints it. A character that TeX lacks appears as its code point."""
    return "".join(map(_character, text))


def _character(character: str) -> str:
    if character in _SPECIAL or character.isascii():
        return _SPECIAL.get(character, character if character.isprintable() else " ")
    base, *accents = list(unicodedata.normalize("NFD", character))
    if base.isascii() and base.isalpha() and len(accents) == 1 and accents[0] in _ACCENTS:
        return f"\\{_ACCENTS[accents[0]]}{{{base}}}"
    return f"{{[}}U+{ord(character):04X}{{]}}"


def _statistic(text: str) -> str:
    label, space, rest = text.partition(" ")
    return _LABELS.get(label, escape(label)) + space + escape(rest)


def _number(text: str) -> str:
    return re.sub("^-", "$-$", escape(text))


def _term(term: Term) -> str:
    if term.kind != "setting":
        return _statistic(term.text)
    name = f"${term.text}$" if re.fullmatch("[A-Za-z]", term.text) else escape(greek(term.text))
    return f"{name} = {_number(term.value)}" if term.value else name


def _entry(entry: Entry, split: bool) -> str:
    """Marks hang to the right, so that the digits stay in line. So do failures, in a column."""
    marks = entry.marks.replace(OFF_LEVEL, r"\dagger ").replace(DIFFERS, r"\ddagger ").strip()
    raised = rf"$^{{{marks}}}$" if marks else ""
    if split:
        return f"{_number(entry.text)} & {raised}{entry.suffix.replace(' ', '~')}"
    return _number(entry.text) + (rf"\rlap{{{raised}}}" if marks else "")


def _width(text: str) -> int:
    return len(text) + 9 * escape(text).count("U+")


def _widths(layout: Layout) -> list[int]:
    rows = [row for group in layout.groups for row in group]
    # An outer line is shared with the neighbours, unless it is a statistic above its file.
    widths = []
    for heading, column in zip(layout.headings, zip(*rows, strict=True), strict=True):
        own = [t.spelt(greek) for t in heading.terms if t is heading.terms[-1] or not t.value]
        cells = [_width(entry.text + entry.suffix) + bool(entry.suffix) for entry in column]
        widths.append(2 + max(*map(_width, own), *cells))
    return widths


def _column_sets(layout: Layout) -> list[list[int]]:
    """The columns of each table, if one would be wider than the page. Each has some rates."""
    widths = _widths(layout)
    stubs, rates, extras = map(layout.columns_of, ("stub", "rate", "extra"))
    room = _SCRIPTSIZE - sum(widths[j] for j in (*stubs, *extras))
    for count in range(1, len(rates) + 1):
        size = -(-len(rates) // count)
        parts = [rates[first : first + size] for first in range(0, len(rates), size)]
        if all(sum(widths[j] for j in part) <= room for part in parts):
            break
    return [[*stubs, *part, *extras] for part in parts]


def _with_numbered_sources(layout: Layout) -> Layout:
    """File names would make the columns too wide, so they move to a note."""
    numbers = {Term(f"({name})"): Term(f"({i})") for i, name in enumerate(layout.sources, start=1)}
    if not any(term in numbers for heading in layout.headings for term in heading.terms):
        return layout
    headings = [Heading(tuple(numbers.get(t, t) for t in ts), role) for ts, role in layout.headings]
    key = [f"({i}) is {name}." for i, name in enumerate(layout.sources, start=1)]
    return replace(layout, headings=headings, notes=[*key, *layout.notes])


def _pages(layout: Layout) -> list[list[list[list[Entry]]]]:
    """The groups of each table, if one table would be longer than the page."""
    leading = max(0, len(layout.columns_of("stub")) - 1)
    pages: list[list[list[list[Entry]]]] = [[]]
    for group in layout.groups:
        for first in range(0, len(group), _ROWS_PER_TABLE):
            top, *rest = group[first : first + _ROWS_PER_TABLE]
            if sum(len(other) + 0.4 for other in pages[-1]) + len(rest) >= _ROWS_PER_TABLE:
                pages.append([])
            pages[-1].append([group[0][:leading] + top[leading:], *rest])
    return pages


def _line(cells: list[str]) -> str:
    return "    " + " & ".join(cells) + r" \\"


def _head(layout: Layout, columns: list[int], split: list[bool]) -> Iterator[str]:
    for row in layout.heading_rows(columns):
        cells, rules, done, first = [], "", 0, 1
        for term, span in row:
            width, text = span + sum(split[done : done + span]), _term(term) if term else ""
            cells.append(rf"\multicolumn{{{width}}}{{c}}{{{text}}}" if width > 1 else text)
            rules += rf"\cmidrule(lr){{{first}-{first + width - 1}}}" if span > 1 else ""
            done, first = done + span, first + width
        yield _line(cells) + rules


def _table(layout: Layout, groups: list[list[list[Entry]]], columns: list[int], part: int) -> str:
    split = [any(row[j].failures for group in groups for row in group) for j in columns]
    stubs = layout.columns_of("stub")
    named = [j in stubs and layout.headings[j].terms[0].kind == "statistic" for j in columns]
    styles = list(zip(columns, split, named, strict=True))
    align = "".join("r@{}l" if two else "l" if words else "r" for _, two, words in styles)
    narrow = sum(_widths(layout)[j] for j in columns) <= _FOOTNOTESIZE
    size = r"\footnotesize" if narrow else r"\scriptsize\setlength{\tabcolsep}{4pt}"
    caption = escape(layout.caption or layout.title) + (" (continued)" if part > 1 else "")
    name = f"{layout.name}-part-{part}" if part > 1 else layout.name
    label = re.sub(r"[^A-Za-z0-9.]+", "-", name).strip("-")
    lines = [r"\begin{table}[htbp]", rf"  \centering{size}"]
    lines += [rf"  \caption{{{caption}}}\label{{tab:{label}}}", r"  \smallskip"]
    lines += [rf"  \begin{{tabular}}{{{align}}}", r"    \toprule", *_head(layout, columns, split)]
    for group in groups:
        lines += [r"    \midrule"] if group is groups[0] or len(group) > 1 else []
        for row in group:
            cells = [_statistic(row[j].text) if w else _entry(row[j], two) for j, two, w in styles]
            lines.append(_line(cells))
    lines += [r"    \bottomrule", r"  \end{tabular}", r"  \par\smallskip"]
    notes = " ".join(map(escape, ([f"{layout.title}."] if layout.caption else []) + layout.notes))
    return "\n".join([*lines, rf"  \parbox{{\linewidth}}{{{notes}}}", r"\end{table}"]) + "\n"


def to_latex(layout: Layout) -> str:
    """One table, or several if the page requires it."""
    layout = _with_numbered_sources(layout)
    parts = [(page, columns) for columns in _column_sets(layout) for page in _pages(layout)]
    tables = [
        _table(layout, page, columns, part)
        + ("\\clearpage\n" if part % 10 == 0 else "")  # LaTeX can hold back only so many floats
        for part, (page, columns) in enumerate(parts, start=1)
    ]
    return "% Needs \\usepackage{booktabs}.\n" + "\n".join(tables)
