"""How results print, on a terminal and in a notebook."""

import html
import sys
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from tabulate import tabulate

from bftest.errors import Caution
from bftest.expressions import quote

Table = tuple[list[str], list[list[str]]]
Lines = list[tuple[str, str]]  # each with its name, or with none if it goes under the last

_LEFT_ALIGNED = {
    "coefficient",
    "expression",
    "endogenous",
    "test",
    "depends on wording",
    "condition",
    "",
    "verdict",
    "residual",
}
_WIDTH, _MARGIN = 96, 10  # of the text, and of the names in a heading
_TABLE_WIDTH = 100
_BELOW = ("Below", "the results under your own options, which may differ from the answer above")
_GREEK = {"χ": "chi", "θ": "theta", "α": "alpha", "μ": "mu", "σ": "sigma"}
_PLAIN = _GREEK | {"∞": "inf", "∪": "U", "−": "-", "–": "-", "²": "2", "†": "+", "‡": "++"}


class Printed(ABC):
    """Any answers, a heading, some tables and some remarks."""

    def _answer(self) -> Lines:
        return []

    @abstractmethod
    def _heading(self) -> Lines: ...

    @abstractmethod
    def _tables(self) -> list[Table]: ...

    @abstractmethod
    def _remarks(self) -> list[str]: ...

    def _parts(self) -> tuple[list[Lines], list[str]]:
        """The blocks above the tables, with cautions after the answers; and the other remarks."""
        remarks = self._remarks()
        cautions = [("Caution", note) for note in cautions_among(remarks)]
        answer, heading = self._answer(), self._heading()
        blocks = list(filter(None, [answer, cautions, [*heading, _BELOW] if answer else heading]))
        return blocks, [note for note in remarks if not isinstance(note, Caution)]

    def __repr__(self) -> str:
        named, remarks = self._parts()
        blocks = ["\n".join(_wrapped(*line) for line in lines) for lines in named]
        blocks += [_fitted(*table) for table in self._tables()]
        notes = (textwrap.fill(note, _WIDTH, break_on_hyphens=False) for note in remarks)
        blocks.append("\n".join(notes))
        return _encodable("\n\n".join(blocks).rstrip())

    def _repr_html_(self) -> str:
        parts, (named, remarks) = [], self._parts()
        for block in named:
            lines = (f"<b>{_titled(name)}</b> {html.escape(text)}" for name, text in block)
            parts.append(f"<p>{'<br>'.join(lines)}</p>")
        for headers, rows in self._tables():
            parts.append(tabulate(rows, headers, "html", disable_numparse=True))
        parts += [f"<p>{html.escape(note)}</p>" for note in remarks]
        # These classes keep a notebook from typesetting what stands between dollar signs.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def cautions_among(notes: Sequence[str]) -> list[str]:
    """Those notes that may mean that the answer is to another question."""
    return [str(note) for note in notes if isinstance(note, Caution)]


def _encodable(text: str) -> str:
    """The text without signs that standard output cannot take, as on Windows in a pipe."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    for sign in set(text):
        if not sign.encode(encoding, "ignore"):
            escaped = sign.encode("ascii", "backslashreplace").decode()
            text = text.replace(sign, _PLAIN.get(sign, escaped))
    return text


def _fitted(headers: list[str], rows: list[list[str]]) -> str:
    """A table, with its widest column wrapped if it would be too wide."""
    align = ["left" if h in _LEFT_ALIGNED or " set for " in h else "right" for h in headers]
    cells = [headers, *rows]
    widths = [max(len(h) + 2, *(len(row[j]) for row in cells)) for j, h in enumerate(headers)]
    if (excess := sum(widths) + 2 * (len(widths) - 1) - _TABLE_WIDTH) > 0:
        j = widths.index(max(widths))
        room = max(widths[j] - excess, _MARGIN)
        cells = [row.copy() for row in cells]
        for row in cells:  # tabulate gives a header two more columns than its text
            row[j] = textwrap.fill(row[j], room - 2 * (row is cells[0]), break_on_hyphens=False)
    return tabulate(cells[1:], cells[0], disable_numparse=True, colalign=align)


def _titled(name: str) -> str:
    return f"{name}:" if name else ""


def _wrapped(name: str, text: str) -> str:
    first, rest = _titled(name).ljust(_MARGIN), " " * _MARGIN
    return textwrap.fill(
        text,
        _WIDTH,
        initial_indent=first,
        subsequent_indent=rest,
        break_on_hyphens=False,
    )


def first_stage_tables(stages: Sequence[Mapping[str, Any]] | None) -> list[Table]:
    """The table of the instruments' strength, if some regressor is endogenous."""
    rows = [
        [
            quote(s["regressor"]),
            number(s["F"], "#.4g"),
            str(s["df"]),
            number(s["effective_F"], "#.4g"),
        ]
        for s in stages or ()
    ]
    return [(["endogenous", "first-stage F", "df", "effective F"], rows)] if rows else []


def model_lines(model: str, covariance: str, n: int | None, dropped: int | None) -> Lines:
    """The lines of a heading that describe the fit. Given estimates may not know their rows."""
    lines = [("Model", f"{model}; covariance: {covariance}")]
    if n is not None:
        left_out = "" if dropped is None else f", {dropped:,} dropped"
        lines.append(("Rows", f"{n:,} used{left_out}"))
    return lines


def estimates_table(frame: pd.DataFrame, first: str) -> Table:
    """A frame of estimates, under the title of its names."""
    name = quote if first == "coefficient" else str
    rows = [[name(key), *(number(x, ".6g") for x in row)] for key, *row in frame.itertuples()]
    return [first, *(str(column).replace("std_", "std. ") for column in frame)], rows


def bootstrap_line(bootstrap: Mapping[str, Any]) -> str:
    """The remark that describes a bootstrap."""
    template = "Bootstrap: {resamples:,} {scheme} resamples under the null, seed {seed}"
    ending = ", Webb's multipliers." if bootstrap.get("multipliers") == "webb" else "."
    return template.format(**bootstrap) + ending


def hansen_line(j: Mapping[str, Any]) -> str:
    return (
        f"Hansen's J = {j['statistic']:.5g} on {j['df']} df, p = {p_value(j['p_value'])}. "
        "A small p is evidence against the instruments."
    )


def plain(frame: pd.DataFrame) -> dict[Any, Any]:
    """A frame by rows, in plain types, with None for what is missing."""
    return {
        name: {key: None if pd.isna(x) or x == "" else x for key, x in row.items()}
        for name, row in frame.to_dict("index").items()
    }


def number(value: float, style: str) -> str:
    """A number, or n/a."""
    return "n/a" if pd.isna(value) else format(value, style).rstrip(".").replace("inf", "∞")


def p_value(value: float) -> str:
    """A p-value, with its digits kept when it is small."""
    return "<1e-300" if value < 1e-300 else number(value, ".2e" if value < 1e-4 else ".4f")
