"""Q, the score and the information of logit and Poisson models, in one compiled pass over a sample.

Importing numba takes about half a second, and its first run compiles for a few more, so only large
studies come here. The results are those of `families` to rounding.
"""

import math
from typing import Any

import numpy as np
from numba import njit, types
from numba.extending import intrinsic

from bftest.numerics import Array
from bftest.numerics.compiled.loading import compiled

# Sums may be reordered, so that they can use vector instructions. NaN keeps its meaning.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz"}}
_TAYLOR = tuple(1 / math.factorial(k) for k in range(13, -1, -1))
_LOG_2_HIGH, _LOG_2_LOW = 0.693147180369123816490, 1.90821492927058770002e-10
_RUN = 512  # so many factors of at most 2 cannot overflow


_intrinsic: Any = intrinsic  # it changes the signature


@_intrinsic
def _power_of_two(context: Any, exponent: Any) -> Any:
    """2ᵏ, by writing k into the bits of a float."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (k,) = arguments
        bits = builder.shl(builder.add(k, k.type(1023)), k.type(52))
        return builder.bitcast(bits, context.get_value_type(types.float64))

    return types.float64(types.int64), generate


@njit(error_model="numpy", fastmath={"contract"})
def _exp(x: float) -> float:
    """exp for |x| ≤ 700. A call of the C library's would keep the loops from being vectorised."""
    k = np.floor(x * 1.4426950408889634 + 0.5)
    rest, total = (x - k * _LOG_2_HIGH) - k * _LOG_2_LOW, 0.0
    for coefficient in _TAYLOR:
        total = total * rest + coefficient
    return total * _power_of_two(np.int64(np.int32(k)))


@njit(inline="always", **_OPTIONS)
def _logit(y: Array, index: Array, residuals: Array, weights: Array) -> float:
    """The log-likelihood of at most _RUN rows, with one logarithm for them all."""
    linear, product = 0.0, 1.0
    for i in range(len(y)):
        sign = 2 * y[i] - 1
        margin = sign * index[i]
        odds = _exp(-abs(margin) if abs(margin) < 700 else -700.0)
        likely = 1 / (1 + odds)
        residuals[i] = sign * (odds * likely if margin > 0 else likely)
        weights[i] = odds * likely * likely
        linear += 0.0 if margin > 0 else margin
        product *= 1 + odds
    return linear - np.log(product)


@njit(inline="always", **_OPTIONS)
def _poisson(y: Array, index: Array, residuals: Array, weights: Array, logs: Array) -> float:
    total = 0.0
    for i in range(len(y)):
        mean = _exp(index[i] if abs(index[i]) < 700 else -700.0)
        mean = np.inf if index[i] >= 700 else mean
        residuals[i], weights[i] = y[i] - mean, mean
        total += y[i] * (index[i] - logs[i]) + (y[i] - mean)
    return total


@compiled(**_OPTIONS)
def _sums(
    binary: bool, y: Array, logs: Array, design: Array, rows: Array, theta: Array, out: Array
) -> None:
    p, n = design.shape[1:]
    index, scaled = np.empty(_RUN), np.empty(_RUN)
    residuals, weights = np.empty(_RUN), np.empty(_RUN)
    for r in range(len(rows)):
        own, sample = rows[r] % len(design), rows[r] % len(y)
        for first in range(0, n, _RUN):
            count = min(_RUN, n - first)
            outcome = y[sample, first : first + count]
            index[:count] = 0
            for j in range(p):
                column, coefficient = design[own, j, first : first + count], theta[r, j]
                for i in range(count):
                    index[i] += coefficient * column[i]
            if binary:
                out[r, 0] += _logit(outcome, index, residuals, weights)
            else:
                out[r, 0] += _poisson(outcome, index, residuals, weights, logs[sample, first:])
            for j in range(p):
                column, total = design[own, j, first : first + count], 0.0
                for i in range(count):
                    total += column[i] * residuals[i]
                    scaled[i] = column[i] * weights[i]
                out[r, 1 + j] += total
                for k in range(0, j + 1, 2):  # two at a time, which halves the loops
                    one = design[own, k, first : first + count]
                    two, total, other = design[own, min(k + 1, j), first : first + count], 0.0, 0.0
                    for i in range(count):
                        total += scaled[i] * one[i]
                        other += scaled[i] * two[i]
                    out[r, 1 + p + j * p + k] += total
                    if k < j:
                        out[r, 2 + p + j * p + k] += other
        for j in range(p):
            for k in range(j):
                out[r, 1 + p + k * p + j] = out[r, 1 + p + j * p + k]


class Kernel:
    """A logit or Poisson model on outcomes (R, n) and a design (R, p, n). Either may be shared."""

    def __init__(self, binary: bool, y: Array, design: Array) -> None:
        self._binary, self._y, self._design = binary, *map(np.ascontiguousarray, (y, design))
        self._logs = self._y if binary else np.log(np.where(self._y > 0, self._y, 1))

    def __call__(self, theta: Array, rows: Array) -> tuple[Array, Array, Array]:
        """Q, the score and the information at θ (R, p), on the samples `rows` (R,)."""
        (count, p), n = theta.shape, self._y.shape[1]
        out, theta = np.zeros((count, 1 + p + p * p)), np.array(theta, order="C")
        _sums(self._binary, self._y, self._logs, self._design, rows, theta, out)
        out = np.divide(out.T, n, order="C")
        return out[0], out[1 : 1 + p].T, out[1 + p :].reshape(p, p, count).T


def works() -> bool:
    """Whether the loop compiles, and gives log ½ for one toss of a fair coin."""
    kernel = Kernel(True, np.ones((1, 1)), np.ones((1, 1, 1)))
    return math.isclose(kernel(np.zeros((1, 1)), np.zeros(1, dtype=np.intp))[0][0], math.log(0.5))
