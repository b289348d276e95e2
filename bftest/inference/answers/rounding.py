"""As many digits as an answer's uncertainty makes worth printing."""

import math
from collections.abc import Iterable
from typing import NamedTuple

_OF_THE_ERROR = 2  # significant digits
_MOST_DECIMALS, _LARGEST = 6, 1e9  # beyond these, a number is written with an exponent
_NEAR_ONE = 2  # unless that exponent is no further than this from 0
_MOST_DIGITS = 16  # the significant digits that a float holds
_SMALL = 100  # an estimate below this keeps a decimal, however uncertain it is
_FAR = 1000  # times the uncertainty. An end so far from the estimate needs few digits.
_NO_EFFECT = (0, 1)  # for a difference, and for a ratio


class Rounding(NamedTuple):
    """The same decimals for an estimate, its standard error and the ends of its set."""

    decimals: int
    estimate: float = math.nan
    uncertainty: float = math.inf

    @classmethod
    def of(cls, estimate: float, std_error: float, ends: Iterable[float]) -> "Rounding":
        """The uncertainty is the standard error, or half the way to the nearest end if less."""
        ends = [end for end in ends if math.isfinite(end)]
        sizes = [std_error, *(abs(end - estimate) / 2 for end in ends)]
        largest = max((abs(x) for x in (estimate, *ends) if 0 < abs(x) < math.inf), default=1)
        uncertainty = min((size for size in sizes if 0 < size < math.inf), default=largest / 10)
        decimals = _OF_THE_ERROR - 1 - math.floor(math.log10(uncertainty))
        return cls(max(decimals, 1) if abs(estimate) < _SMALL else decimals, estimate, uncertainty)

    def number(self, value: float) -> str:
        """Any of them, with ∞ for infinity and n/a for NaN."""
        if not math.isfinite(value):
            return "n/a" if math.isnan(value) else "∞" if value > 0 else "-∞"
        is_far = abs(value - self.estimate) > _FAR * self.uncertainty
        if is_far and abs(value) > 2 * abs(self.estimate):
            return f"{value:.3g}"
        is_chosen = math.isinf(self.uncertainty)  # the user gave the decimals
        if not is_chosen and (self.decimals > _MOST_DECIMALS or abs(value) >= _LARGEST):
            if not value:
                return "0"
            exponent = math.floor(math.log10(abs(value)))
            mantissa_decimals = min(max(1, self.decimals + exponent), _MOST_DIGITS - 1)
            if abs(exponent) <= _NEAR_ONE:
                return f"{value:.{mantissa_decimals - exponent}f}"
            return f"{value:.{mantissa_decimals}e}"
        return f"{value:z.{max(self.decimals, 0)}f}"

    def end(self, value: float) -> str:
        """An end of a set keeps the digits that show on which side of 0 and of 1 it lies."""
        for more in range(_MOST_DECIMALS):
            text = self._replace(decimals=self.decimals + more).number(value)
            if not math.isfinite(value) or float(text) == value or float(text) not in _NO_EFFECT:
                return text
        return self.number(value)
