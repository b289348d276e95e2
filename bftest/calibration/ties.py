"""Ties between statistics, which a discrete outcome makes common. Rounding must not break them."""

from typing import Any

import numpy as np

from bftest.numerics import Array

_LEVEL_ROUNDING = 1e-12  # a p-value such as 5/100 must count as 0.05
_ZERO = 1e-10  # a statistic below this is zero but for rounding


def tie_margin(value: Array, share: float, one_sided: bool) -> Array:
    """How far a statistic, or on one side its root, can be from `value` and still equal it.

    `share` is the relative error with which statistics are computed.
    """
    zero = np.sqrt(_ZERO) if one_sided else _ZERO
    return np.where(np.abs(value) < zero, 2 * zero, share * np.abs(value))


def at_most(p_value: Any, level: float) -> Any:
    """Whether a p-value rejects at this level."""
    return p_value <= level * (1 + _LEVEL_ROUNDING)
