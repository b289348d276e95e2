"""Tables as LaTeX. The output is for `\\input`, and needs only the package booktabs."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from bftest.reporting.common import DIFFERS, DOMINATED, OFF_LEVEL
from bftest.reporting.splitting import (
    NAME_WIDTH,
    PADDING,
    narrow_parts,
    short_parts,
    table_width,
    text_width,
)
from bftest.reporting.tables import Entry, Heading, Layout, Term, greek
from bftest.reporting.tex_text import escape

_FOOTNOTESIZE, _SCRIPTSIZE = 38, 42  # the ems of each in the article class's text width
_MARKS = {OFF_LEVEL: r"\dagger ", DIFFERS: r"\ddagger ", DOMINATED: r"\mathsection "}
_LABELS = {
    **{name: f"${name}$" for name in ("W", "BF", "LM", "D")},
    **{f"{name}*": f"${name}^*$" for name in ("W", "BF", "LM", "D")},
    "BFc": "$BF^c$",
    "Calpha": r"$C(\alpha)$",
}


def _statistic(text: str) -> str:
    label, space, rest = text.partition(" ")
    return _LABELS.get(label, escape(label)) + space + escape(rest)


def _number(text: str) -> str:
    """A number or a set, with its minus signs set as such."""
    return re.sub(r"(?:^|(?<=[ (}]))-", "$-$", escape(text))


def _name(text: str) -> str:
    """A long one is broken into lines, at spaces and after signs."""
    if text_width(text) <= NAME_WIDTH:
        return escape(text)
    breakable = r"\allowbreak{}".join(map(escape, re.split(r"(?<=[-+*/(,_:])", text)))
    return rf"\parbox[t]{{{NAME_WIDTH}em}}{{\raggedright {breakable}\strut}}"


def _term(term: Term) -> str:
    if term.kind == "name":
        return _name(term.text)
    if term.kind != "setting":
        return _statistic(term.text)
    name = f"${term.text}$" if re.fullmatch("[A-Za-z]", term.text) else escape(greek(term.text))
    return f"{name} = {_number(term.value)}" if term.value else name


def _entry(entry: Entry, split: bool) -> str:
    """Marks hang to the right, so that the digits stay in line. So does a suffix, in a column."""
    marks = "".join(_MARKS.get(mark, mark) for mark in entry.marks).strip()
    raised = rf"$^{{{marks}}}$" if marks else ""
    if split:
        return f"{_number(entry.text)} & {raised}{entry.suffix.replace(' ', '~')}"
    return _number(entry.text) + (rf"\rlap{{{raised}}}" if marks else "")


def _with_numbered_sources(layout: Layout) -> Layout:
    """File names would make the columns too wide, so they move to a note."""
    numbers = {Term(f"({name})"): Term(f"({i})") for i, name in enumerate(layout.sources, start=1)}
    if not any(term in numbers for heading in layout.headings for term in heading.terms):
        return layout
    headings = [Heading(tuple(numbers.get(t, t) for t in ts), role) for ts, role in layout.headings]
    key = [f"({i}) is {name}." for i, name in enumerate(layout.sources, start=1)]
    return replace(layout, headings=headings, notes=[*key, *layout.notes])


def _line(cells: list[str]) -> str:
    return "    " + " & ".join(cells) + r" \\"


def _head(layout: Layout, split: list[bool]) -> Iterator[str]:
    for row in layout.heading_rows():
        cells, rules, done, first = [], "", 0, 1
        for term, span in row:
            width, text = span + sum(split[done : done + span]), _term(term) if term else ""
            cells.append(rf"\multicolumn{{{width}}}{{c}}{{{text}}}" if width > 1 else text)
            rules += rf"\cmidrule(lr){{{first}-{first + width - 1}}}" if span > 1 else ""
            done, first = done + span, first + width
        yield _line(cells) + rules


def _caption(layout: Layout, part: int) -> list[str]:
    """A later part keeps the table's number, and makes no second entry in the list of tables."""
    caption = escape(layout.caption or layout.title)
    if part == 1:
        label = re.sub(r"[^A-Za-z0-9.]+", "-", layout.name).strip("-")
        return [rf"  \caption{{{caption}}}\label{{tab:{label}}}"]
    return [
        r"  \addtocounter{table}{-1}\renewcommand{\addcontentsline}[3]{}"
        rf"\def\theHtable{{\thetable.part{part}}}",  # so that hyperref's anchors differ
        rf"  \caption{{{caption} (continued)}}",
    ]


def _table(layout: Layout, size: str, part: int) -> str:
    rows = [row for group in layout.groups for row in group]
    split = [any(entry.suffix for entry in column) for column in zip(*rows, strict=True)]
    named = [role == "stub" and terms[0].kind != "setting" for terms, role in layout.headings]
    styles = list(zip(split, named, strict=True))
    align = "".join("r@{}l" if two else "l" if words else "r" for two, words in styles)
    as_words = _name if layout.headings[0].has_names else _statistic
    lines = [r"\begin{table}[htbp]", rf"  \centering{size}\setlength{{\tabcolsep}}{{{PADDING}em}}"]
    lines += [*_caption(layout, part), r"  \smallskip"]
    lines += [rf"  \begin{{tabular}}{{{align}}}", r"    \toprule", *_head(layout, split)]
    for before, group in pairwise([[], *layout.groups]):
        is_ruled = not before or len(before) > 1 or len(group) > 1
        lines += [r"    \midrule"] if is_ruled else []
        for row in group:
            styled = zip(row, styles, strict=True)
            lines.append(
                _line([as_words(e.text) if w else _entry(e, two) for e, (two, w) in styled])
            )
    lines += [r"    \bottomrule", r"  \end{tabular}"]
    notes = ([f"{layout.title}."] if layout.caption else []) + layout.notes
    if notes:
        text = " ".join(map(escape, notes))
        lines += [r"  \par\smallskip", rf"  \parbox{{\linewidth}}{{\sloppy {text}}}"]
    return "\n".join([*lines, r"\end{table}"]) + "\n"


def to_latex(layout: Layout) -> str:
    """One table, in several parts if the page requires it."""
    narrow = narrow_parts(_with_numbered_sources(layout), _SCRIPTSIZE)
    size = r"\footnotesize" if max(map(table_width, narrow)) <= _FOOTNOTESIZE else r"\scriptsize"
    tables = [
        _table(page, size, part)
        + ("\\clearpage\n" if part % 10 == 0 else "")  # LaTeX can hold back only so many floats
        for part, page in enumerate(
            (page for each in narrow for page in short_parts(each)), start=1
        )
    ]
    return "% Needs \\usepackage{booktabs}.\n" + "\n".join(tables)
