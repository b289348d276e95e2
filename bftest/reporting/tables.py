"""A table of text, the same for every output format, and how settings are arranged in it."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from bftest.errors import InputError, shorten, suggest
from bftest.results import number_text

STATISTIC = "statistic"
GREEK = dict(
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
_MOST_COLUMNS = 10


def greek(name: str) -> str:
    """A name such as sigma or beta1 as it is typeset."""
    match = re.fullmatch(r"([A-Za-z]+)_?([0-9]*)", name)
    if not match or match[1] not in GREEK:
        return name
    return GREEK[match[1]] + match[2].translate(str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉"))


class Term(NamedTuple):
    """A line of a heading: a setting's name, perhaps with a value; a statistic; or other text."""

    text: str
    kind: Literal["setting", "statistic", "plain"] = "plain"
    value: str = ""

    def spelt(self, name: Callable[[str], str] = str) -> str:
        """As text, with a setting's name passed through `name`."""
        text = name(self.text) if self.kind == "setting" else self.text
        return f"{text} = {self.value}" if self.value else text


class Heading(NamedTuple):
    """A column's title, from its outermost line in. Stubs head the rows, and extras sum them up."""

    terms: tuple[Term, ...]
    role: Literal["stub", "rate", "extra"]


class Entry(NamedTuple):
    """One cell: a value, its marks, and its count of failed replications."""

    text: str
    marks: str = ""
    failures: int = 0

    @property
    def suffix(self) -> str:
        """What follows the value and its marks."""
        return f" [{self.failures}]" if self.failures else ""


@dataclass
class Layout:
    """A table. Its rows come in groups that share all stubs but the last.

    `caption` is the study's own title, and `name` identifies the table in a document.
    """

    title: str
    headings: list[Heading]
    groups: list[list[list[Entry]]]
    notes: list[str] = field(default_factory=list)
    caption: str = ""
    name: str = "results"
    sources: tuple[str, ...] = ()  # the files that headings name

    def columns_of(self, role: str) -> list[int]:
        """The positions of the stubs, the rates or the extras."""
        return [j for j, heading in enumerate(self.headings) if heading.role == role]

    def heading_rows(self, columns: Sequence[int]) -> list[list[tuple[Term | None, int]]]:
        """The lines above these columns, each as its terms and how many columns they span."""
        depth = max(len(self.headings[j].terms) for j in columns)
        stacks = [self.headings[j].terms for j in columns]
        padded = [(None,) * (depth - len(terms)) + terms for terms in stacks]
        rows = []
        for level in range(1, depth + 1):
            row: list[tuple[Term | None, int]] = []
            for terms, before in zip(padded, [(), *padded], strict=False):
                if level < depth and terms[level - 1] and terms[:level] == before[:level]:
                    row[-1] = (row[-1][0], row[-1][1] + 1)
                else:
                    row.append((terms[level - 1], 1))
            rows.append(row)
        return rows


@dataclass(frozen=True)
class Shape:
    """What the user asks of a report. `labels` gives the text for a setting or a statistic."""

    rows: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()
    x: str | None = None
    labels: Mapping[str, str] = field(default_factory=dict)

    def label(self, name: str) -> str:
        return self.labels.get(name, name)

    def check(self, grid: Sequence[str]) -> None:
        """Each name must be a setting of the results, and have one place in the table."""
        names = (*grid, "n", "alpha", STATISTIC)
        for option, listed in (("rows", self.rows), ("columns", self.columns), ("x", [self.x])):
            for name in filter(None, listed):
                if name not in names:
                    remedy = suggest(name, names)
                    raise InputError(f"--{option}: '{shorten(name)}' is not a setting. {remedy}")
                if option != "x" and (*self.rows, *self.columns).count(name) > 1:
                    raise InputError(f"--{option}: {name} is given twice. Keep one.")

    def arrange(self, counts: Mapping[str, int]) -> tuple[list[str], list[str]]:
        """The settings of the rows and of the columns, given how many values each has."""
        varying = [name for name, count in counts.items() if count > 1]
        rest = [name for name in varying if name not in (*self.rows, *self.columns)]
        if self.rows and self.columns:
            top = [name for name in rest if name == STATISTIC]
            return [*(name for name in rest if name not in top), *self.rows], [*self.columns, *top]
        if self.rows or self.columns:
            return list(self.rows or rest), list(self.columns or rest)
        if counts[STATISTIC] == 1 and len(varying) > 1:
            # One statistic leaves the columns free. The longest setting runs down the page.
            columns, width, longest = list[str](), 1, max(varying, key=counts.__getitem__)
            for name in reversed(varying):
                if name != longest and width * counts[name] <= _MOST_COLUMNS:
                    columns, width = [name, *columns], width * counts[name]
            if columns:
                return [name for name in varying if name not in columns], columns
        settings = [name for name in counts if name != STATISTIC]
        return [name for name in settings if name != "alpha" or name in varying], [STATISTIC]


class Series(NamedTuple):
    """A statistic, and the file that it is from if that must be said."""

    label: str
    source: str = ""


Place = tuple[Any, ...]  # the level, the grid's values, n, and a Series
Extras = Callable[[list[Place]], list[Entry]]


class Pivot:
    """Places arranged in rows and columns. `constant` holds the settings that are in neither."""

    def __init__(self, grid: Sequence[str], places: Sequence[Place], shape: Shape) -> None:
        self._names, self._shape = ["alpha", *grid, "n", STATISTIC], shape
        orders = [dict.fromkeys(values) for values in zip(*places, strict=True)]
        self._ranks = [{value: rank for rank, value in enumerate(order)} for order in orders]
        arranged = shape.arrange(dict(zip(self._names, map(len, orders), strict=True)))
        self._down, self._across = ([self._names.index(name) for name in side] for side in arranged)
        self.rows: dict[Place, dict[Place, Place]] = {}
        for place in sorted(places, key=lambda place: self._rank(place, self._down)):
            row = self.rows.setdefault(self._part(place, self._down), {})
            row[self._part(place, self._across)] = place
        across = sorted(places, key=lambda place: self._rank(place, self._across))
        self._columns = list(dict.fromkeys(self._part(place, self._across) for place in across))
        shown = {0, *self._down, *self._across}
        hidden = [i for i in range(len(self._names)) if i not in shown]
        self.constant = [term for i in hidden for term in self._terms(i, places[0][i])]

    def _rank(self, place: Place, side: list[int]) -> list[int]:
        return [self._ranks[i][place[i]] for i in side]

    def _part(self, place: Place, side: list[int]) -> Place:
        return tuple(place[i] for i in side)

    def _terms(self, i: int, value: Any) -> list[Term]:
        if not isinstance(value, Series):
            return [Term(self._shape.label(self._names[i]), "setting", number_text(value))]
        sourced = any(series.source for series in self._ranks[i])
        label = Term(self._shape.label(value.label), "statistic")
        return [label, Term(value.source and f"({value.source})")] if sourced else [label]

    def headings(self) -> list[Heading]:
        """Those of the stubs, and then of the rates."""
        headings = []
        for name in (self._names[i] for i in self._down):
            stub = Term(self._shape.label(name), "statistic" if name == STATISTIC else "setting")
            headings.append(Heading((stub,), "stub"))
        for column in self._columns:
            values = zip(self._across, column, strict=True)
            terms = tuple(term for i, value in values for term in self._terms(i, value))
            headings.append(Heading(terms or (Term("rate"),), "rate"))
        return headings

    def groups(
        self, entry: Callable[[Place, list[Place]], Entry], extras: Extras
    ) -> list[list[list[Entry]]]:
        """The rows, with the leading stubs shown once for each group."""
        groups: list[list[list[Entry]]] = []
        previous = None
        for key, cells in self.rows.items():
            if key[:-1] != previous:
                groups.append([])
            stubs = [
                " ".join(t.value or t.text for t in self._terms(i, value)).strip()
                for i, value in zip(self._down, key, strict=True)
            ]
            stubs = [""] * (len(stubs) - 1) + stubs[-1:] if groups[-1] else stubs
            row = list(cells.values())
            rates = [entry(cells[c], row) if c in cells else Entry("") for c in self._columns]
            groups[-1].append([*map(Entry, stubs), *rates, *extras(row)])
            previous = key[:-1]
        return groups
