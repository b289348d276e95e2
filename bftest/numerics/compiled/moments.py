"""The compiled twin of `BoundAverages` in `models.equations.averages`, which explains the words."""

import numpy as np
from numba import njit, types

from bftest.numerics.batches import Array, Index
from bftest.numerics.compiled.following import TAPE, follow, make_slots
from bftest.numerics.compiled.loading import compiled, given
from bftest.numerics.compiled.pointers import pointer
from bftest.numerics.tapes import AverageTapes

# So many observations' mixed factors, or replications' outputs, stay in the nearest cache.
_OBSERVATIONS, _REPLICATIONS = 512, 128
_TAPES = types.NamedTuple(
    (TAPE, types.intp[::1], types.intp, types.intp[:, ::1], TAPE), AverageTapes
)


@njit(inline="always")
def _set_variables(
    tapes: AverageTapes, slots: Array, first: int, columns: Array, row: int, theta: Array, r: int
) -> None:
    """Put one replication's parameters and data in the slots of the mixed factors, from `first`."""
    used, n = len(tapes.parameters), columns.shape[2]
    for j in range(used):
        slot, value = pointer(slots, (j, first)), theta[r, tapes.parameters[j]]
        for i in range(n):
            slot[i] = value
    for j in range(tapes.inputs):
        slot, column = pointer(slots, (used + j, first)), pointer(columns, (row, j, 0))
        for i in range(n):
            slot[i] = column[i]


@njit(fastmath={"reassoc", "contract", "nsz"})
def _two_sums(a: Array, x: Array, b: Array, z: Array, n: int) -> tuple[float, float]:
    """Σax and Σbz, in one loop. Its terms may be reordered, so that it uses vector instructions."""
    one = other = 0.0
    for i in range(n):
        one += a[i] * x[i]
        other += b[i] * z[i]
    return one, other


@compiled(
    types.float64[:, ::1](
        _TAPES, given(3), given(2), given(1, types.intp, "A"), given(2, layout="A")
    )
)
def averages(tapes: AverageTapes, columns: Array, plain: Array, rows: Index, theta: Array) -> Array:
    """(expressions, R) at θ (R, p), on the samples `rows` (R,).

    `columns` (samples, k, n) are their data, and `plain` (samples, m) their means that need no θ.
    """
    (size, p), n, m, pairs = theta.shape, columns.shape[2], plain.shape[1], tapes.pairs
    together = max(1, min(size, _OBSERVATIONS // n))
    mixed = make_slots(tapes.mixed, together * n)
    outputs = make_slots(tapes.outputs, min(size, _REPLICATIONS))
    result, share = np.empty((len(tapes.outputs.outputs), size)), 1 / n
    for start in range(0, size, _REPLICATIONS):
        stop = min(start + _REPLICATIONS, size)
        for r in range(start, stop):
            for j in range(p):
                outputs[j, r - start] = theta[r, j]
            for j in range(m):
                outputs[p + j, r - start] = plain[rows[r], j]
        for first in range(start, stop, together):
            last = min(first + together, stop)
            for r in range(first, last):
                _set_variables(tapes, mixed, (r - first) * n, columns, rows[r], theta, r)
            follow(tapes.mixed, mixed, (last - first) * n)
            for r in range(first, last):
                for j in range(0, len(pairs), 2):
                    k, at = min(j + 1, len(pairs) - 1), (r - first) * n
                    one, other = _two_sums(
                        pointer(mixed, (pairs[j, 0], at)),
                        pointer(columns, (rows[r], pairs[j, 1], 0)),
                        pointer(mixed, (pairs[k, 0], at)),
                        pointer(columns, (rows[r], pairs[k, 1], 0)),
                        n,
                    )
                    outputs[p + m + j, r - start] = one * share
                    outputs[p + m + k, r - start] = other * share
        follow(tapes.outputs, outputs, stop - start)
        for j, slot in enumerate(tapes.outputs.outputs):
            found, values = pointer(result, (j, start)), pointer(outputs, (slot, 0))
            for r in range(stop - start):
                found[r] = values[r]
    return result
