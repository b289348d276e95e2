"""Q, the score and the information of logit and Poisson models, in one compiled pass over a sample.

Importing numba takes about half a second, and its first run compiles for a few more, so only large
studies come here. The results are those of `families` to rounding.
"""

import math
from typing import Any

import numpy as np
from numba import njit, types

from bftest.numerics import Array, Index
from bftest.numerics.compiled.exponential import LARGEST, exp
from bftest.numerics.compiled.loading import compiled, given
from bftest.numerics.compiled.pointers import pointer

# Sums may be reordered, so that they can use vector instructions. NaN keeps its meaning.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz"}}
_ROWS, _THETA = given(1, types.intp), given(2, layout="A")
_SIGNATURE = types.float64[:, ::1](types.boolean, given(2), given(2), given(3), _ROWS, _THETA)
_RUN = 512  # so many factors of at most 2 cannot overflow


@njit(inline="always", **_OPTIONS)
def _logit(y: Array, index: Array, residuals: Array, weights: Array, count: int) -> float:
    """The log-likelihood of at most _RUN rows, with one logarithm for them all."""
    linear, product = 0.0, 1.0
    for i in range(count):
        sign = 2 * y[i] - 1
        margin = sign * index[i]
        odds = exp(-abs(margin) if abs(margin) < LARGEST else -LARGEST)
        likely = 1 / (1 + odds)
        residuals[i] = sign * (odds * likely if margin > 0 else likely)
        weights[i] = odds * likely * likely
        linear += 0.0 if margin > 0 else margin
        product *= 1 + odds
    return linear - np.log(product)


@njit(inline="always", **_OPTIONS)
def _poisson(
    y: Array, logs: Array, index: Array, residuals: Array, weights: Array, count: int
) -> float:
    total = 0.0
    for i in range(count):
        mean = exp(index[i] if abs(index[i]) < LARGEST else -LARGEST)
        mean = np.inf if index[i] >= LARGEST else mean
        residuals[i], weights[i] = y[i] - mean, mean
        total += y[i] * (index[i] - logs[i]) + (y[i] - mean)
    return total


@compiled(_SIGNATURE, **_OPTIONS)
def _means(binary: bool, y: Array, logs: Array, design: Array, rows: Index, theta: Array) -> Array:
    """Q, then the score, then the information, as the rows of (1 + p + p², R)."""
    p, n = design.shape[1:]
    out, sums = np.empty((1 + p + p * p, len(rows))), np.empty(1 + p + p * p)
    index, scaled = np.empty(_RUN), np.empty(_RUN)
    residuals, weights = np.empty(_RUN), np.empty(_RUN)
    for r in range(len(rows)):
        own, sample = rows[r] % len(design), rows[r] % len(y)
        for place in range(len(sums)):
            sums[place] = 0
        for first in range(0, n, _RUN):
            count, outcome = min(_RUN, n - first), pointer(y, (sample, first))
            for i in range(count):
                index[i] = 0
            for j in range(p):
                column, coefficient = pointer(design, (own, j, first)), theta[r, j]
                for i in range(count):
                    index[i] += coefficient * column[i]
            if binary:
                sums[0] += _logit(outcome, index, residuals, weights, count)
            else:
                known = pointer(logs, (sample, first))
                sums[0] += _poisson(outcome, known, index, residuals, weights, count)
            for j in range(p):
                column, total = pointer(design, (own, j, first)), 0.0
                for i in range(count):
                    total += column[i] * residuals[i]
                    scaled[i] = column[i] * weights[i]
                sums[1 + j] += total
                for k in range(0, j + 1, 2):  # two at a time, which halves the loops
                    one = pointer(design, (own, k, first))
                    two, total, other = pointer(design, (own, min(k + 1, j), first)), 0.0, 0.0
                    for i in range(count):
                        total += scaled[i] * one[i]
                        other += scaled[i] * two[i]
                    sums[1 + p + j * p + k] += total
                    if k < j:
                        sums[2 + p + j * p + k] += other
        for j in range(p):
            for k in range(j):
                sums[1 + p + k * p + j] = sums[1 + p + j * p + k]
        for place in range(len(sums)):
            out[place, r] = sums[place] / n
    return out


class Kernel:
    """A logit or Poisson model on outcomes (R, n) and a design (R, p, n). Either may be shared."""

    def __init__(self, binary: bool, y: Array, design: Array) -> None:
        self._binary, self._y, self._design = binary, *map(np.ascontiguousarray, (y, design))
        self._logs = self._y if binary else np.log(np.where(self._y > 0, self._y, 1))

    def __call__(self, theta: Array, rows: Index) -> tuple[Array, Array, Array]:
        """Q, the score and the information at θ (R, p), on the samples `rows` (R,)."""
        count, p = theta.shape
        out = _means(self._binary, self._y, self._logs, self._design, rows, theta)
        return out[0], out[1 : 1 + p].T, out[1 + p :].reshape(p, p, count).T


def works() -> bool:
    """Whether the loop compiles, and gives log ½ for one toss of a fair coin."""
    kernel = Kernel(True, np.ones((1, 1)), np.ones((1, 1, 1)))
    return math.isclose(kernel(np.zeros((1, 1)), np.zeros(1, dtype=np.intp))[0][0], math.log(0.5))
