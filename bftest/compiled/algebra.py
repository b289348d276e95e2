"""The small products, factors and solves of `linalg`, compiled.

Each array is the transpose of `linalg`'s, so that the replications come last and are contiguous.
Sums run in NumPy's order and without fused operations, so that the results have the same bits.
"""

import numpy as np

from bftest.compiled.loading import compiled
from bftest.numerics.linalg import Array


@compiled(error_model="numpy")
def product(a: Array, b: Array) -> Array:
    """(j, i, R), (k, j, R) -> (k, i, R)."""
    out = np.zeros((len(b), a.shape[1], a.shape[2]))
    for k in range(len(b)):
        for i in range(a.shape[1]):
            total = out[k, i]
            for j in range(len(a)):
                left, right = a[j, i], b[k, j]
                for r in range(len(total)):
                    total[r] += left[r] * right[r]
    return out


@compiled(error_model="numpy")
def factor(matrix: Array, least: float) -> Array:
    """Cholesky's L. A pivot of at most `least` times its diagonal entry gives NaN."""
    p, _, size = matrix.shape
    lower, root, total = np.zeros(matrix.shape), np.empty(size), np.empty(size)
    for j in range(p):
        for i in range(j, p):
            total[:] = 0
            for k in range(j):
                left, right = lower[k, i], lower[k, j]
                for r in range(size):
                    total[r] += left[r] * right[r]
            entry, out = matrix[j, i], lower[j, i]
            for r in range(size if i == j else 0):
                pivot = entry[r] - total[r]
                root[r] = np.sqrt(pivot) if pivot > least * entry[r] else np.nan
            for r in range(size):
                out[r] = (entry[r] - total[r]) / root[r]
    return lower


@compiled(error_model="numpy")
def substitute(lower: Array, b: Array, backward: bool) -> Array:
    """L⁻¹b, or with `backward` L⁻ᵀb."""
    columns, p, size = b.shape
    x = np.zeros(b.shape)
    for c in range(columns):
        for step in range(p):
            j = p - 1 - step if backward else step
            out = x[c, j]
            for k in range(j + 1 if backward else 0, p if backward else j):
                left, right = lower[j, k] if backward else lower[k, j], x[c, k]
                for r in range(size):
                    out[r] += left[r] * right[r]
            entry, pivot = b[c, j], lower[j, j]
            for r in range(size):
                out[r] = (entry[r] - out[r]) / pivot[r]
    return x


def works() -> bool:
    """Whether the loops compile, and solve 4x = 8."""
    two = np.full((1, 1, 1), 2.0)
    lower = factor(product(two, two), 0.0)
    return bool(substitute(lower, substitute(lower, 4 * two, False), True) == 2)
