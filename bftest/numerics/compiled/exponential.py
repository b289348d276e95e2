"""exp for compiled loops. A call of the C library's would keep them from being vectorised."""

import math
from typing import Any

import numpy as np
from numba import njit, types

from bftest.numerics.compiled.loading import intrinsic

LARGEST = 700.0
_TAYLOR = tuple(1 / math.factorial(k) for k in range(13, -1, -1))
_LOG_2_HIGH, _LOG_2_LOW = 0.693147180369123816490, 1.90821492927058770002e-10


@intrinsic
def _power_of_two(context: Any, exponent: Any) -> Any:
    """2ᵏ, by writing k into the bits of a float."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (k,) = arguments
        bits = builder.shl(builder.add(k, k.type(1023)), k.type(52))
        return builder.bitcast(bits, context.get_value_type(types.float64))

    return types.float64(types.int64), generate


@njit(error_model="numpy", fastmath={"contract"})
def exp(x: float) -> float:
    """For |x| ≤ LARGEST."""
    k = np.floor(x * 1.4426950408889634 + 0.5)
    rest, total = (x - k * _LOG_2_HIGH) - k * _LOG_2_LOW, 0.0
    for coefficient in _TAYLOR:
        total = total * rest + coefficient
    return total * _power_of_two(np.int64(np.int32(k)))
