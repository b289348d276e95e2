"""Products, Cholesky factors and triangular solves of many small matrices, each in one call.

The innermost loops run over the replications, so they use vector instructions at any size of
matrix. The results are those of `numerics.linalg` to rounding, and are laid out as those are.
"""

import numpy as np
from numba import njit, types

from bftest.numerics.batches import Array
from bftest.numerics.compiled.loading import compiled, given
from bftest.numerics.compiled.pointers import pointer

RUN = 256  # replications whose matrices stay in the processor's nearest cache
GIVEN, RESULT = given(3, layout="A"), types.float64[::1, :, :]


@compiled(RESULT(GIVEN, types.intp))
def expand(a: Array, size: int) -> Array:
    """A full-length copy of matrices that may be shared."""
    if len(a) != 1 and len(a) != size:
        raise ValueError("a batch of matrices has the wrong number of replications")
    copy = np.empty((a.shape[2], a.shape[1], size)).T
    for i in range(a.shape[1]):
        for j in range(a.shape[2]):
            for r in range(size):
                copy[r, i, j] = a[r if len(a) > 1 else 0, i, j]
    return copy


@njit(GIVEN(GIVEN, types.intp), inline="always")
def _side_by_side(a: Array, size: int) -> Array:
    """The matrices, with each entry's replications next to one another in memory."""
    is_so_already = len(a) == size and (size == 1 or a.strides[0] == a.itemsize)
    return a if is_so_already else expand(a, size)


@njit(inline="always")
def _size(a: Array, b: Array) -> int:
    """The replications in AB. The loops check no index, so the shapes are checked here."""
    size = len(b) if len(a) == 1 else len(a)
    if a.shape[2] != b.shape[1] or (len(b) != 1 and len(b) != size):
        raise ValueError("the shapes of two batches of matrices do not go together")
    return size


@compiled(RESULT(GIVEN, GIVEN))
def multiply(a: Array, b: Array) -> Array:
    """AB: (R, i, j), (R, j, k) -> (R, i, k)."""
    size = _size(a, b)
    left, right = _side_by_side(a, size), _side_by_side(b, size)
    out = np.zeros((b.shape[2], a.shape[1], size)).T
    for first in range(0, size, RUN):
        for i in range(out.shape[1]):
            for k in range(out.shape[2]):
                total = pointer(out, (first, i, k))
                for j in range(a.shape[2]):
                    x, y = pointer(left, (first, i, j)), pointer(right, (first, j, k))
                    for r in range(min(RUN, size - first)):
                        total[r] += x[r] * y[r]
    return out


@njit(inline="always")
def _copy(target: Array, source: Array, count: int) -> None:
    for r in range(count):
        target[r] = source[r]


@njit(inline="always")
def _subtract_product(rest: Array, x: Array, y: Array, count: int) -> None:
    for r in range(count):
        rest[r] -= x[r] * y[r]


@njit(inline="always")
def _divide(rest: Array, root: Array, count: int) -> None:
    for r in range(count):
        rest[r] /= root[r]


@compiled(RESULT(GIVEN, types.float64))
def factor(matrix: Array, least_pivot: float) -> Array:
    """L, with NaN from the first pivot that is no more than that share of its diagonal entry."""
    size, p = _size(matrix, matrix), matrix.shape[1]
    whole, lower = _side_by_side(matrix, size), np.zeros((p, p, size)).T
    for first in range(0, size, RUN):
        count = min(RUN, size - first)
        for j in range(p):
            for i in range(j, p):
                rest, entry = pointer(lower, (first, i, j)), pointer(whole, (first, i, j))
                _copy(rest, entry, count)
                for k in range(j):
                    x, y = pointer(lower, (first, i, k)), pointer(lower, (first, j, k))
                    _subtract_product(rest, x, y, count)
                if i > j:
                    _divide(rest, pointer(lower, (first, j, j)), count)
                    continue
                for r in range(count):
                    rest[r] = np.sqrt(rest[r]) if rest[r] > least_pivot * entry[r] else np.nan
    return lower


@compiled(RESULT(GIVEN, GIVEN, types.boolean))
def substitute(lower: Array, b: Array, and_back: bool) -> Array:
    """L⁻¹b or, with `and_back`, L⁻ᵀL⁻¹b, for b of shape (R, p, k)."""
    size, p = _size(lower, b), b.shape[1]
    triangle, right = _side_by_side(lower, size), _side_by_side(b, size)
    out = np.empty((b.shape[2], p, size)).T
    for first in range(0, size, RUN):
        count = min(RUN, size - first)
        for k in range(b.shape[2]):
            for j in range(p):
                rest = pointer(out, (first, j, k))
                _copy(rest, pointer(right, (first, j, k)), count)
                for i in range(j):
                    x, y = pointer(triangle, (first, j, i)), pointer(out, (first, i, k))
                    _subtract_product(rest, x, y, count)
                _divide(rest, pointer(triangle, (first, j, j)), count)
            if not and_back:
                continue
            for j in range(p - 1, -1, -1):
                rest = pointer(out, (first, j, k))
                for i in range(j + 1, p):
                    x, y = pointer(triangle, (first, i, j)), pointer(out, (first, i, k))
                    _subtract_product(rest, x, y, count)
                _divide(rest, pointer(triangle, (first, j, j)), count)
    return out


def works() -> bool:
    """Whether the loops invert a small matrix."""
    matrix = np.array([[[4.0, 2.0], [2.0, 2.0]]])
    inverse = substitute(factor(matrix, 0.0), np.eye(2)[None], True)
    return bool((multiply(matrix, inverse) == np.eye(2)).all())
