"""The compiled twin of the search in `solvers.projection.project`, for a null that has tapes."""

from typing import NamedTuple

import numpy as np
from numba import types

from bftest.numerics.batches import Array
from bftest.numerics.compiled.algebra import GIVEN, RUN, expand, factor, multiply, substitute
from bftest.numerics.compiled.following import NULL, matrices
from bftest.numerics.compiled.loading import compiled, given
from bftest.numerics.linalg import LEAST_PIVOT
from bftest.numerics.tapes import NullTapes


class Limits(NamedTuple):
    """When a search ends. The first three are squared distances."""

    reached: float
    landed: float
    rounding: float
    shortest: float


_LIMITS = types.NamedUniTuple(types.float64, 4, Limits)


@compiled(types.float64[::1, :](NULL, given(2, layout="A"), GIVEN, types.intp, _LIMITS))
def project(null: NullTapes, start: Array, vcov: Array, iterations: int, limits: Limits) -> Array:
    """The points (R, p) that the searches reach from `start`, or else NaN."""
    p, q = start.shape[1], len(null.value.outputs)
    found = np.full((p, len(start)), np.nan).T
    for first in range(0, len(start), RUN):
        # The searches that are still going are kept in the first `count` places of these arrays.
        count = min(RUN, len(start) - first)
        active, length = np.arange(first, first + count), np.ones(count)
        theta, trial = np.empty((p, count)).T, np.empty((p, count)).T
        for r in range(count):
            for j in range(p):
                theta[r, j] = start[first + r, j]
        own = expand(vcov[first : first + count] if len(vcov) > 1 else vcov, count)
        gap = matrices(null.value, theta, 1)
        for _ in range(iterations):
            jacobian = matrices(null.jacobian, theta[:count], p)
            directions = multiply(own[:count], jacobian.transpose(0, 2, 1))
            variance = factor(multiply(jacobian, directions), LEAST_PIVOT)
            multiplier = substitute(variance, gap[:count], True)
            move = multiply(directions, multiplier)
            for j in range(p):
                for r in range(count):
                    trial[r, j] = theta[r, j] - length[r] * move[r, j, 0]
            trial_gap = matrices(null.value, trial[:count], 1)
            white, going = substitute(variance, trial_gap, False), 0
            for r in range(count):
                size = left = 0.0
                for i in range(q):
                    size += gap[r, i, 0] * multiplier[r, i, 0]
                    left += white[r, i, 0] * white[r, i, 0]
                better = left < size
                next_length = min(4 * length[r], 1.0) if better else length[r] / 4
                if left <= limits.landed or size <= (limits.reached if better else limits.rounding):
                    for j in range(p):
                        found[active[r], j] = trial[r, j] if better else theta[r, j]
                elif np.isfinite(size) and next_length > limits.shortest:
                    active[going], length[going] = active[r], next_length
                    for i in range(q):
                        gap[going, i, 0] = trial_gap[r, i, 0] if better else gap[r, i, 0]
                    for j in range(p):
                        theta[going, j] = trial[r, j] if better else theta[r, j]
                    if going < r:
                        for j in range(p):
                            for k in range(p):
                                own[going, j, k] = own[r, j, k]
                    going += 1
            count = going
            if not count:
                break
    return found
