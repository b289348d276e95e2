"""How finely a column's numbers were stored.

Stata keeps a variable in single precision unless it is told otherwise, and exports it with seven to
nine digits. A column that is collinear with others in truth then differs from them by rounding.
"""

import numpy as np
from numpy.typing import NDArray

_SAMPLE = 200  # values that are looked at
_EXACT_IN_SINGLE = 2**24  # whole numbers below this are stored without error


def last_digit(values: NDArray[np.float64]) -> NDArray[np.float64] | None:
    """The size of each value's last stored digit, if the column was rounded to about seven.

    None for double precision, and for short numbers such as 12.5, which are taken to be exact.
    """
    present = values[np.isfinite(values)]
    sample = present[:: max(1, len(present) // _SAMPLE)].tolist()
    if all(has_digits(v, 6) or (v.is_integer() and abs(v) < _EXACT_IN_SINGLE) for v in sample):
        return None
    if all(has_digits(value, 7) for value in sample):
        return 10 ** (np.floor(np.log10(np.abs(values))) - 6)
    if all(map(_is_single, sample)):
        return np.spacing(np.abs(values).astype(np.float32)).astype(float)
    return None


def has_digits(value: float, digits: int) -> bool:
    """Whether that many significant digits give the value exactly."""
    return float(f"{value:.{digits}g}") == value


def _is_single(value: float) -> bool:
    """Whether the value is a single-precision number, or one of the usual ways to print one."""
    single = np.float32(value)
    printed = (str(single), f"{float(single):.8g}", f"{float(single):.9g}")
    return value in (float(single), *map(float, printed))
