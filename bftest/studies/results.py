"""The results of a study: what the engine produces and what reports show."""

import math
import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

COLUMNS = ("n", "statistic", "alpha", "replications", "failures", "rejections", "rate", "mcse")
MEASURE_COLUMNS = ("n", "estimate", "measure", "value", "mcse", "replications", "failures")
OF_THE_ESTIMATE = ("mean", "bias", "median_bias", "empirical_se", "rmse")
OF_THE_INTERVAL = ("mean_se", "coverage", "mean_length")
MEASURES = OF_THE_ESTIMATE + OF_THE_INTERVAL
STORED_DIGITS = 12  # of a measure; the rest would show how a processor rounds
USUAL_LEVEL = 0.95  # of the estimates' intervals
SCENARIO = "scenario"
ROWS = "rows"  # what is resampled, if no column of clusters is named

Settings = tuple[float | str, ...]  # a scenario's name, if there is one, and the grid's values

# What a spreadsheet would turn into a formula, a number, a date, a truth value or a missing value.
_NOT_TEXT = re.compile(
    r"[\W\d_].*|true|false|na|nan|n/a|null|inf"
    r"|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[-/ ]?\d+",
    re.IGNORECASE,
)


class Key(NamedTuple):
    """What a row of results is about: a statistic or an estimate, in one cell."""

    grid: Settings
    n: int
    label: str
    measure: float | str  # one of MEASURES; for a rejection rate, its level

    @property
    def is_rate(self) -> bool:
        return not isinstance(self.measure, str)

    @property
    def is_share(self) -> bool:
        """Whether it is a rate or a coverage."""
        return self.is_rate or self.measure == "coverage"


class Measured(NamedTuple):
    """A rate or another measure, with its Monte Carlo standard error.

    Both are NaN where too few replications succeeded. `inflation` is a rate's error over the
    binomial one, which differs from 1 only with a simulated critical value.
    """

    value: float
    mcse: float
    replications: int
    failures: int
    inflation: float = 1

    @classmethod
    def share(
        cls, replications: int, failures: int, count: int, inflation: float = 1
    ) -> "Measured":
        """The share of the successes in which something happened `count` times."""
        row = cls(math.nan, math.nan, replications, failures, inflation)
        if not row.successes:
            return row
        value = count / row.successes
        return row._replace(value=value, mcse=row.binomial_error(value) * inflation)

    @property
    def successes(self) -> int:
        return self.replications - self.failures

    @property
    def events(self) -> int:
        """The count behind a share, such as a rate's rejections."""
        return round(self.value * self.successes) if self.successes else 0

    @property
    def counts(self) -> tuple[int, int, int]:
        """The three from which `share` builds it."""
        return self.replications, self.failures, self.events

    def binomial_error(self, share: float) -> float:
        """The standard error that a share would have if that were its true value."""
        return math.sqrt(share * (1 - share) / self.successes) if self.successes else math.nan


Rows = dict[Key, Measured]


@dataclass(frozen=True)
class Results:
    """Every row of a study. `kinds` says which rates are known to be a 'size' or 'power'."""

    grid: tuple[str, ...]
    rows: Rows
    kinds: dict[Key, str] = field(default_factory=dict)
    provenance: dict[str, Any] = field(default_factory=dict)

    @cached_property
    def rates(self) -> Rows:
        """The rows of the results file."""
        return {key: row for key, row in self.rows.items() if key.is_rate}

    @cached_property
    def measures(self) -> Rows:
        """The others, which have a file of their own."""
        return {key: row for key, row in self.rows.items() if not key.is_rate}

    @property
    def level(self) -> float:
        """That of the estimates' intervals. Only the provenance can tell of an unusual one."""
        return self.provenance.get("study", {}).get("level", USUAL_LEVEL)

    def nominal(self, key: Key) -> float | None:
        """What a rate under the null, or a coverage, should be."""
        if key.is_rate:
            return float(key.measure)
        return self.level if key.is_share else None

    def kind(self, key: Key) -> str | None:
        """Whether a rate is a 'size' or 'power', if that is known."""
        return self.kinds.get(key)

    def rate_records(self) -> list[tuple[Any, ...]]:
        """One tuple per rate: the grid's values, then COLUMNS."""
        return [(*k.grid, *k[1:], *r.counts, r.value, r.mcse) for k, r in self.rates.items()]

    def measure_records(self) -> list[tuple[Any, ...]]:
        """One tuple per measure: the grid's values, then MEASURE_COLUMNS."""
        return [
            (*key.grid, *key[1:], row.value, row.mcse, row.replications, row.failures)
            for key, row in self.measures.items()
        ]


Files = dict[str, Results]  # several, by the names of their files


def number_text(value: float | str) -> str:
    """A setting, as short as it can be within a spreadsheet's 15 digits. A scenario is its name."""
    return value if isinstance(value, str) else f"{value:.15g}"


def csv_text(value: float | str) -> str:
    """A number or a label as it is written to CSV. NaN is left empty."""
    if isinstance(value, str):
        return protect(value)
    return "" if math.isnan(value) else number_text(value)


def describe(names: tuple[str, ...], values: Settings) -> str:
    """Settings such as 'k = 2, n = 25'."""
    return ", ".join(f"{a} = {number_text(b)}" for a, b in zip(names, values, strict=True))


def protect(label: str) -> str:
    """A label as it is written to CSV: behind an apostrophe if a spreadsheet would alter it."""
    return "'" + label if _NOT_TEXT.fullmatch(label) else label


def unprotect(text: str) -> str:
    return text[1:] if text.startswith("'") and _NOT_TEXT.fullmatch(text[1:]) else text
