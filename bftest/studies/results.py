"""The results of a study: what the engine produces and what reports show."""

import math
import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple

COLUMNS = ("n", "statistic", "alpha", "replications", "failures", "rejections", "rate", "mcse")
MEASURE_COLUMNS = ("n", "estimate", "measure", "value", "mcse", "replications", "failures")
OF_THE_ESTIMATE = ("mean", "bias", "median_bias", "empirical_se", "rmse")
OF_THE_INTERVAL = ("mean_se", "coverage", "mean_length")
MEASURES = OF_THE_ESTIMATE + OF_THE_INTERVAL
COVERAGE = 0.95  # that of the delta interval
SCENARIO = "scenario"

Settings = tuple[float | str, ...]  # a scenario's name, if there is one, and the grid's values

# What a spreadsheet would turn into a formula, a number, a date, a truth value or a missing value.
_NOT_TEXT = re.compile(
    r"[\W\d_].*|true|false|na|nan|n/a|null|inf"
    r"|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[-/ ]?\d+",
    re.IGNORECASE,
)


class Key(NamedTuple):
    """What a row of rates is about."""

    grid: Settings
    n: int
    statistic: str
    alpha: float


class Counts(NamedTuple):
    """What was counted there. `inflation` is the rate's error over the binomial one."""

    replications: int
    failures: int
    rejections: int
    inflation: float = 1  # it differs only with a simulated critical value

    @property
    def counted(self) -> tuple[int, int, int]:
        return self.replications, self.failures, self.rejections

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
        return self.standard_error(self.rate) * self.inflation

    def standard_error(self, rate: float) -> float:
        """The binomial standard error that the rate would have if its true value were `rate`."""
        return math.sqrt(rate * (1 - rate) / self.successes) if self.successes else math.nan


class MeasureKey(NamedTuple):
    """What a row of measures is about."""

    grid: Settings
    n: int
    estimate: str
    measure: str


class Measured(NamedTuple):
    """A measure and its Monte Carlo standard error; NaN where too few replications succeeded."""

    value: float
    mcse: float
    replications: int
    failures: int

    @property
    def successes(self) -> int:
        return self.replications - self.failures


Measures = dict[MeasureKey, Measured]


@dataclass(frozen=True)
class Results:
    """Counts and measures by cell.

    `power` holds the rows whose null is false, or is None if that is unknown.
    """

    grid: tuple[str, ...]
    rows: dict[Key, Counts]
    power: frozenset[Key] | None = None
    provenance: dict[str, Any] = field(default_factory=dict)
    measures: Measures = field(default_factory=dict)

    def kind(self, key: Key) -> str | None:
        """'size' or 'power', if it is known."""
        if self.power is None:
            return None
        return "power" if key in self.power else "size"

    def records(self) -> list[tuple[Any, ...]]:
        """One tuple per row: the grid's values, then COLUMNS."""
        return [(*k.grid, *k[1:], *c.counted, c.rate, c.mcse) for k, c in self.rows.items()]

    def measure_records(self) -> list[tuple[Any, ...]]:
        """One tuple per measure: the grid's values, then MEASURE_COLUMNS."""
        return [(*key.grid, *key[1:], *measured) for key, measured in self.measures.items()]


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
