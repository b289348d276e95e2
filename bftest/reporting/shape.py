"""What the user asks of a report: where each setting goes, and how numbers are shown."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction

from bftest.errors import InputError, shorten, suggest
from bftest.studies.results import MEASURES, Key, number_text

STATISTIC, ESTIMATE, MEASURE = "statistic", "estimate", "measure"
PARTS = ("mcse", "marks", "kind", "notes", "results")  # those that can be hidden
MEASURE_WORDS = {name: name.replace("_se", " SE").replace("_", " ") for name in MEASURES}
MEASURE_WORDS["rmse"] = "RMSE"
USUAL_DIGITS = 3
_ENDLESS = 14  # significant digits
_SIMPLE = 1000  # the largest denominator that is shown
_LONGEST = 1e9  # a value from here on is printed with an exponent


@dataclass(frozen=True)
class Shape:
    """`labels` gives the text for a setting, a scenario, a statistic, an estimate or a measure."""

    rows: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()
    x: str | None = None
    labels: Mapping[str, str] = field(default_factory=dict)
    digits: int | None = None
    percent: bool = False
    coverage: bool = False  # 1 less each rate is shown
    hidden: Collection[str] = ()
    measures: Sequence[str] = MEASURES
    target: float | None = None  # a power
    curves: tuple[str, ...] = ()  # the settings of a figure's curves, and those of its panels
    panels: tuple[str, ...] = ()

    def label(self, name: str) -> str:
        return self.labels.get(name, name)

    def measure_label(self, name: str) -> str:
        return self.labels.get(name, MEASURE_WORDS[name])

    def check(self, names: Collection[str]) -> None:
        """Each name must be one of these settings, with one place in the table and the figure."""
        of_table = {"rows": self.rows, "columns": self.columns}
        of_figure = {
            "x": tuple(filter(None, [self.x])),
            "curves": self.curves,
            "panels": self.panels,
        }
        for options in (of_table, of_figure):
            placed = [(option, name) for option, listed in options.items() for name in listed]
            for position, (option, name) in enumerate(placed):
                if name not in names:
                    remedy = suggest(name, names)
                    raise InputError(f"--{option}: '{shorten(name)}' is not a setting. {remedy}")
                if any(name == other for _, other in placed[:position]):
                    raise InputError(f"--{option}: {name} is given twice. Keep one.")

    def sides(self, names: Sequence[str]) -> tuple[list[str], list[str]]:
        """The rows and the columns that are asked for, among the settings of one table.

        The last of those is `statistic` or `estimate`, and either word places it.
        """
        other = STATISTIC if names[-1] == ESTIMATE else ESTIMATE
        stands_in = other not in names and names[-1] not in (*self.rows, *self.columns)

        def within(side: tuple[str, ...]) -> list[str]:
            own = (names[-1] if name == other and stands_in else name for name in side)
            return [name for name in own if name in names]

        return within(self.rows), within(self.columns)

    @property
    def scale(self) -> int:
        """What a share is multiplied by."""
        return 100 if self.percent else 1

    @property
    def target_text(self) -> str:
        """The target power, as the rates are shown."""
        assert self.target is not None
        return f"{self.scale * self.target:g}{'%' if self.percent else ''}"

    def scale_of(self, key: Key) -> int:
        """What a row's value is multiplied by. Only a rate or a coverage can be a percentage."""
        return self.scale if key.is_share else 1

    def shown(self, key: Key, value: float) -> float:
        """A value of that row, as it is shown."""
        return self.scale_of(key) * (1 - value if self.coverage and key.is_rate else value)

    def digits_of(self, key: Key, usual: int) -> int:
        """Its decimals, given those that suit the estimates' units."""
        if key.is_share:
            return self.share_digits(USUAL_DIGITS)
        return usual if self.digits is None else self.digits

    def share_digits(self, usual: int) -> int:
        """The decimals of a rate or a coverage, given those that suit it as a share."""
        if self.digits is not None:
            return self.digits
        return max(0, usual - 2) if self.percent else usual


def is_endless(value: float) -> bool:
    """Whether a setting has more digits than anyone would type, as 1/3 and √2 have."""
    return len(Decimal(number_text(value)).as_tuple().digits) >= _ENDLESS and not value.is_integer()


def setting_text(value: float | str) -> str:
    """A setting for a reader: 1/3 as that, and √2 to six digits."""
    if isinstance(value, str) or not is_endless(float(value)):
        return number_text(value)
    fraction = Fraction(value).limit_denominator(_SIMPLE)
    return str(fraction) if number_text(float(fraction)) == number_text(value) else f"{value:.6g}"


def fixed(value: float, digits: int) -> str:
    """A number with so many decimals. It is never −0."""
    if math.isnan(value):
        return "n/a"
    return f"{value:z.{digits}f}" if abs(value) < _LONGEST else f"{value:.2e}"
