"""Tables as LaTeX. The output is for `\\input`, and needs only the package booktabs."""

import re
import unicodedata
from dataclasses import replace

from bftest.reporting.layout import DIFFERS, OFF_LEVEL, Entry, Heading, Layout

_ROWS_PER_TABLE = 32
# The characters that fit in the article class's text width.
_FOOTNOTESIZE, _SCRIPTSIZE = 76, 90

_GREEK = dict(
    zip(
        re.findall(
            r"\w+",
            "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma "
            "tau upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega",
        ),
        "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ",
        strict=True,
    )
)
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
    **{letter: f"$\\{name}$" for name, letter in _GREEK.items()},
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
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0308\u030a\u030c\u0327", "`'^~=\"rvc", strict=True)
)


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


def _heading(heading: Heading) -> str:
    if heading.setting:
        if heading.text in _GREEK:
            return f"$\\{heading.text}$"
        return (
            f"${heading.text}$" if re.fullmatch("[A-Za-z]", heading.text) else escape(heading.text)
        )
    label, space, rest = heading.text.partition(" ")
    return _LABELS.get(label, escape(label)) + space + escape(rest)


def _entry(entry: Entry) -> str:
    """Marks hang to the right, so that the digits stay in line."""
    text = re.sub("^-", "$-$", escape(entry.text))
    marks = entry.marks.replace(OFF_LEVEL, r"\dagger ").replace(DIFFERS, r"\ddagger ").strip()
    hung = rf"$^{{{marks}}}$" if entry.failures else rf"\rlap{{$^{{{marks}}}$}}"
    return text + (hung if marks else "") + entry.suffix


def _width(text: str) -> int:
    return len(text) + 9 * escape(text).count("U+")


def _widths(layout: Layout) -> list[int]:
    rows = [row for group in layout.groups for row in group]
    return [
        2 + max(_width(heading.text), *(len(entry.text + entry.suffix) for entry in column))
        for heading, column in zip(layout.headings, zip(*rows, strict=True), strict=True)
    ]


def _column_sets(layout: Layout) -> list[list[int]]:
    """The columns of each table, if one table would be wider than the page."""
    widths = _widths(layout)
    settings = [j for j, heading in enumerate(layout.headings) if heading.setting]
    sets = [settings.copy()]
    for j in range(len(settings), len(widths)):
        if sets[-1] != settings and sum(widths[i] for i in (*sets[-1], j)) > _SCRIPTSIZE:
            sets.append(settings.copy())
        sets[-1].append(j)
    return sets


def _with_numbered_sources(layout: Layout) -> Layout:
    """File names would make the columns too wide, so they move to a note."""
    names = dict.fromkeys(heading.source for heading in layout.headings if heading.source)
    numbers = {name: f"({number})" for number, name in enumerate(names, start=1)}
    headings = [
        heading._replace(source=numbers.get(heading.source, "")) for heading in layout.headings
    ]
    key = [f"{number} is {name}." for name, number in numbers.items()]
    return replace(layout, headings=headings, notes=[*key, *layout.notes])


def _pages(layout: Layout) -> list[list[list[list[Entry]]]]:
    """The groups of each table, if one table would be longer than the page."""
    leading = sum(heading.setting for heading in layout.headings) - 1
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


def _table(layout: Layout, groups: list[list[list[Entry]]], columns: list[int], title: str) -> str:
    headings = [layout.headings[j] for j in columns]
    narrow = sum(_widths(layout)[j] for j in columns) <= _FOOTNOTESIZE
    size = r"\footnotesize" if narrow else r"\scriptsize\setlength{\tabcolsep}{4pt}"
    lines = [r"\begin{table}[htbp]", rf"  \centering{size}"]
    lines += [rf"  \caption{{{escape(title)}}}", r"  \smallskip"]
    lines += [rf"  \begin{{tabular}}{{{'r' * len(columns)}}}", r"    \toprule"]
    lines.append(_line([_heading(heading) for heading in headings]))
    if any(heading.source for heading in headings):
        lines.append(_line([escape(heading.source) for heading in headings]))
    for group in groups:
        lines += [r"    \midrule", *(_line([_entry(row[j]) for j in columns]) for row in group)]
    lines += [r"    \bottomrule", r"  \end{tabular}", r"  \par\smallskip"]
    notes = " ".join(map(escape, layout.notes))
    return "\n".join([*lines, rf"  \parbox{{\linewidth}}{{{notes}}}", r"\end{table}"]) + "\n"


def to_latex(layout: Layout) -> str:
    """One table, or several if the page requires it."""
    layout = _with_numbered_sources(layout)
    parts = [(page, columns) for columns in _column_sets(layout) for page in _pages(layout)]
    tables = [
        _table(layout, page, columns, layout.title + (" (continued)" if i else ""))
        + ("\\clearpage\n" if i % 10 == 9 else "")  # LaTeX can hold back only so many floats
        for i, (page, columns) in enumerate(parts)
    ]
    return "% Needs \\usepackage{booktabs}.\n" + "\n".join(tables)
