"""A matrix product on chosen replications, compiled so that they need not be copied out first."""

import numpy as np

from bftest.numerics import Array, Index
from bftest.numerics.compiled.loading import compiled


@compiled(fastmath={"reassoc", "contract", "nsz"})
def gathered_means(stack: Array, rows: Index, values: Array, out: Array) -> None:
    """Set out[j, r] to the mean of stack[rows[r], j]·values[r]. `stack` may be shared."""
    size, count, n = stack.shape
    for r in range(len(rows)):
        own = rows[r] % size
        for j in range(count):
            total = 0.0
            for i in range(n):
                total += stack[own, j, i] * values[r, i]
            out[j, r] = total / n


def works() -> bool:
    """Whether the loop compiles, and takes a mean."""
    out = np.empty((1, 1))
    gathered_means(np.ones((1, 1, 2)), np.zeros(1, dtype=np.intp), np.array([[1.0, 3.0]]), out)
    return bool(out == 2)
