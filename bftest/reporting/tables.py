"""A table of text, the same for every output format."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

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


def greek(name: str) -> str:
    """A name such as sigma or beta1 as it is typeset."""
    match = re.fullmatch(r"([A-Za-z]+)_?([0-9]*)", name)
    if not match or match[1] not in GREEK:
        return name
    return GREEK[match[1]] + match[2].translate(str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉"))


class Term(NamedTuple):
    """A line of a heading: a setting's name, perhaps with a value; a statistic; or other text.

    A "name" is set as it is written. As a stub's heading, it says the same of its column.
    """

    text: str
    kind: Literal["setting", "statistic", "name", "plain"] = "plain"
    value: str = ""

    def spelt(self, name: Callable[[str], str] = str) -> str:
        """As text, with a setting's name passed through `name`."""
        text = name(self.text) if self.kind == "setting" else self.text
        return f"{text} = {self.value}" if self.value else text


class Heading(NamedTuple):
    """A column's title, from its outermost line in. Stubs head the rows, and extras sum them up."""

    terms: tuple[Term, ...]
    role: Literal["stub", "value", "extra"]

    @property
    def has_names(self) -> bool:
        """Whether its column holds text of any length, which is set to the left."""
        return self.role == "stub" and self.terms[0].kind == "name"


class Entry(NamedTuple):
    """One cell: a value, its marks, its count of failed replications, and any error to print.

    A rate's `mcse` and `kind` are summed up at the end of its row.
    """

    text: str
    marks: str = ""
    failures: int = 0
    error: str = ""
    mcse: float = math.nan
    kind: str | None = None

    @property
    def suffix(self) -> str:
        """What follows the value and its marks."""
        error = f" ({self.error})" if self.error else ""
        return error + (f" [{self.failures}]" if self.failures else "")


@dataclass
class Layout:
    """A table. Its rows come in groups that share all stubs but the last.

    `caption` is the study's own title, and `name` identifies the table in a document.
    `extras` gives the entries that sum up a row's values.
    """

    title: str
    headings: list[Heading]
    groups: list[list[list[Entry]]]
    notes: list[str] = field(default_factory=list)
    caption: str = ""
    name: str = "results"
    sources: tuple[str, ...] = ()  # the files that headings name
    extras: Callable[[list[Entry]], list[Entry]] = lambda values: []

    def columns_of(self, role: str) -> list[int]:
        """The positions of the stubs, the values or the extras."""
        return [j for j, heading in enumerate(self.headings) if heading.role == role]

    def with_values(self, columns: Sequence[int]) -> "Layout":
        """The table with only these of its values. Its extras sum up those alone."""
        stubs, extras = self.columns_of("stub"), self.columns_of("extra")
        headings = [self.headings[j] for j in (*stubs, *columns, *extras)]

        def shortened(row: list[Entry]) -> list[Entry]:
            values = [row[j] for j in columns]
            return [*row[: len(stubs)], *values, *self.extras(values)]

        groups = [list(map(shortened, group)) for group in self.groups]
        return replace(self, headings=headings, groups=groups)

    def heading_rows(self) -> list[list[tuple[Term | None, int]]]:
        """The lines above the columns, each as its terms and how many columns they span."""
        stacks = [heading.terms for heading in self.headings]
        depth = max(map(len, stacks))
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
