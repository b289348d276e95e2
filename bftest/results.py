"""The results of a study: what the engine produces and what reports show."""

import math
import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple

COLUMNS = ("n", "statistic", "alpha", "replications", "failures", "rejections", "rate", "mcse")

# What a spreadsheet would turn into a formula, a number, a date, a truth value or a missing value.
_NOT_TEXT = re.compile(
    r"[\W\d_].*|true|false|na|nan|n/a|null|inf"
    r"|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[-/ ]?\d+",
    re.IGNORECASE,
)


class Key(NamedTuple):
    """What a row of results is about."""

    grid: tuple[float, ...]
    n: int
    statistic: str
    alpha: float


class Counts(NamedTuple):
    """What was counted there."""

    replications: int
    failures: int
    rejections: int

    @property
    def successes(self) -> int:
        """The replications that gave a statistic."""
        return self.replications - self.failures

    @property
    def rate(self) -> float:
        """The share of successes that rejected; NaN if there were none."""
        return self.rejections / self.successes if self.successes else math.nan

    @property
    def mcse(self) -> float:
        """The Monte Carlo standard error of the rate."""
        return self.standard_error(self.rate)

    def standard_error(self, rate: float) -> float:
        """The standard error that the rate would have if its true value were `rate`."""
        return math.sqrt(rate * (1 - rate) / self.successes) if self.successes else math.nan


@dataclass(frozen=True)
class Results:
    """Counts by cell. `power` holds the rows whose null is false, or is None if that is unknown."""

    grid: tuple[str, ...]
    rows: dict[Key, Counts]
    power: frozenset[Key] | None = None
    provenance: dict[str, Any] = field(default_factory=dict)

    def distinct(self, part: str) -> list[Any]:
        """The values of one part of the keys, in order of appearance."""
        return list(dict.fromkeys(getattr(key, part) for key in self.rows))

    def kind(self, key: Key) -> str | None:
        """'size' or 'power', if it is known."""
        if self.power is None:
            return None
        return "power" if key in self.power else "size"

    def records(self) -> list[tuple[Any, ...]]:
        """One tuple per row: the grid's values, then COLUMNS."""
        return [(*k.grid, *k[1:], *c, c.rate, c.mcse) for k, c in self.rows.items()]


Files = dict[str, Results]  # several, by the names of their files


def number_text(value: float) -> str:
    """A grid value or a level, as short as it can be within a spreadsheet's 15 digits."""
    return f"{value:.15g}"


def describe(names: tuple[str, ...], values: tuple[float, ...]) -> str:
    """Settings such as 'k = 2, n = 25'."""
    return ", ".join(f"{a} = {number_text(b)}" for a, b in zip(names, values, strict=True))


def protect(label: str) -> str:
    """A label as it is written to CSV: behind an apostrophe if a spreadsheet would alter it."""
    return "'" + label if _NOT_TEXT.fullmatch(label) else label


def unprotect(text: str) -> str:
    return text[1:] if text.startswith("'") and _NOT_TEXT.fullmatch(text[1:]) else text
