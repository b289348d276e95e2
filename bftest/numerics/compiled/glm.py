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
Four = tuple[Array, Array, Array, Array]  # pointers to columns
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


@njit(inline="always")
def _four(design: Array, sample: int, j: int, first: int) -> Four:
    """Four columns of a sample's design, from the j-th. Beyond the last, that one is repeated."""
    last = design.shape[1] - 1
    return (
        pointer(design, (sample, j, first)),
        pointer(design, (sample, min(j + 1, last), first)),
        pointer(design, (sample, min(j + 2, last), first)),
        pointer(design, (sample, min(j + 3, last), first)),
    )


@njit(inline="always", **_OPTIONS)
def _add_to_index(index: Array, columns: Four, theta: Array, j: int, count: int) -> None:
    (u, v, w, x), a, b, c, d = columns, theta[j], theta[j + 1], theta[j + 2], theta[j + 3]
    for i in range(count):
        index[i] += a * u[i] + b * v[i] + c * w[i] + d * x[i]


@njit(inline="always", **_OPTIONS)
def _add_within(
    score: Array, outer: Array, j: int, columns: Four, residuals: Array, weights: Array, count: int
) -> None:
    """The score of four columns, and the lower triangle of their information, in one pass."""
    (u, v, w, x), su, sv, sw, sx = columns, 0.0, 0.0, 0.0, 0.0
    uu = vu = vv = wu = wv = ww = xu = xv = xw = xx = 0.0
    for i in range(count):
        e, a, b, c, d = residuals[i], u[i], v[i], w[i], x[i]
        su, sv, sw, sx = su + e * a, sv + e * b, sw + e * c, sx + e * d
        ha, hb, hc, hd = weights[i] * a, weights[i] * b, weights[i] * c, weights[i] * d
        uu, vu, vv = uu + ha * a, vu + hb * a, vv + hb * b
        wu, wv, ww = wu + hc * a, wv + hc * b, ww + hc * c
        xu, xv, xw, xx = xu + hd * a, xv + hd * b, xw + hd * c, xx + hd * d
    triangle, place = (uu, vu, vv, wu, wv, ww, xu, xv, xw, xx), 0
    for row, total in enumerate((su, sv, sw, sx)):
        score[j + row] += total
        for column in range(row + 1):
            outer[j + row, j + column] += triangle[place]
            place += 1


@njit(inline="always", **_OPTIONS)
def _add_across(
    outer: Array, j: int, column: Array, k: int, earlier: Four, weights: Array, count: int
) -> None:
    """The information between column j and four earlier ones."""
    (u, v, w, x), a, b, c, d = earlier, 0.0, 0.0, 0.0, 0.0
    for i in range(count):
        h = weights[i] * column[i]
        a, b, c, d = a + h * u[i], b + h * v[i], c + h * w[i], d + h * x[i]
    for place, total in enumerate((a, b, c, d)):
        outer[j, k + place] += total


@compiled(_SIGNATURE, **_OPTIONS)
def _means(binary: bool, y: Array, logs: Array, design: Array, rows: Index, theta: Array) -> Array:
    """Q, then the score, then the information, as the rows of (1 + p + p², R).

    The columns are taken four at a time, so that their sums stay in the processor's registers.
    """
    p, n = design.shape[1:]
    out, index = np.empty((1 + p + p * p, len(rows))), np.empty(_RUN)
    residuals, weights = np.empty(_RUN), np.empty(_RUN)
    coefficients, score, outer = np.zeros(p + 3), np.zeros(p + 3), np.zeros((p + 3, p + 3))
    for r in range(len(rows)):
        own, sample, value = rows[r] % len(design), rows[r] % len(y), 0.0
        for j in range(p):
            coefficients[j], score[j] = theta[r, j], 0
            for k in range(j + 1):
                outer[j, k] = 0
        for first in range(0, n, _RUN):
            count, outcome = min(_RUN, n - first), pointer(y, (sample, first))
            for i in range(count):
                index[i] = 0
            for j in range(0, p, 4):
                _add_to_index(index, _four(design, own, j, first), coefficients, j, count)
            if binary:
                value += _logit(outcome, index, residuals, weights, count)
            else:
                known = pointer(logs, (sample, first))
                value += _poisson(outcome, known, index, residuals, weights, count)
            for k in range(0, p, 4):
                columns = _four(design, own, k, first)
                _add_within(score, outer, k, columns, residuals, weights, count)
                for j in range(k + 4, p):
                    later = pointer(design, (own, j, first))
                    _add_across(outer, j, later, k, columns, weights, count)
        out[0, r] = value / n
        for j in range(p):
            out[1 + j, r] = score[j] / n
            for k in range(j + 1):
                out[1 + p + j * p + k, r] = out[1 + p + k * p + j, r] = outer[j, k] / n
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
