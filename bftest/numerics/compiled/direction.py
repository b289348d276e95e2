"""The compiled twin of `solvers.newton._newton_step`, for a null that has tapes."""

import numpy as np
from numba import njit, types

from bftest.numerics.batches import Array, Mask
from bftest.numerics.compiled.algebra import GIVEN, RESULT, expand, factor, multiply, substitute
from bftest.numerics.compiled.following import NULL, matrices
from bftest.numerics.compiled.loading import compiled, given
from bftest.numerics.linalg import LEAST_PIVOT
from bftest.numerics.tapes import NullTapes

_VECTORS, _MASK = given(2, layout="A"), types.boolean[:]
_FOUND = types.Tuple((types.float64[::1, :], types.float64[::1], RESULT, _MASK, _MASK))


@njit(inline="always")
def _add(total: Array, a: Array, sign: float) -> None:
    """Both are full-length and laid out as the results of `algebra` are."""
    entries, others = total.T.reshape(-1), a.T.reshape(-1)
    for i in range(len(entries)):
        entries[i] += sign * others[i]


@njit(inline="always")
def _transposed(a: Array) -> Array:
    return a.transpose(0, 2, 1)


@njit(inline="always")
def _identities(size: int, p: int) -> Array:
    identities = np.zeros((p, p, size))
    for j in range(p):
        for r in range(size):
            identities[j, j, r] = 1.0
    return identities.T


@njit(inline="always")
def _is_definite(lower: Array) -> Mask:
    definite, last = np.empty(len(lower), np.bool_), lower.shape[1] - 1
    for r in range(len(lower)):
        definite[r] = np.isfinite(lower[r, last, last])
    return definite


@njit(inline="always")
def _inverse_metric(metric: Array, size: int, ridge: float) -> tuple[Array, Mask]:
    ridged, p = expand(metric, size), metric.shape[1]
    lower = factor(ridged, LEAST_PIVOT)
    flat = ~_is_definite(lower)
    if flat.any():
        for r in range(size):
            if flat[r]:
                for j in range(p):
                    ridged[r, j, j] += ridge * ridged[r, j, j] if ridged[r, j, j] > 0 else 1.0
        lower = factor(ridged, LEAST_PIVOT)
    return substitute(lower, _identities(size, p), True), flat


@compiled(
    _FOUND(types.optional(NULL), _VECTORS, GIVEN, GIVEN, types.optional(GIVEN), types.float64)
)
def newton_step(
    null: NullTapes | None,
    theta: Array,
    gradient: Array,
    metric: Array,
    observed: Array | None,
    ridge: float,
) -> tuple[Array, Array, Array, Mask, Mask]:
    """`gradient` is the score (R, p, 1). `observed` is the Hessian, unless that is the metric."""
    size, p = theta.shape
    inverse, flat = _inverse_metric(metric, size, ridge)
    score, differs = expand(gradient, size), observed is not None
    hessian = expand(metric, size) if observed is None else expand(observed, size)
    if null is not None:
        jacobian = matrices(null.jacobian, theta, p)
        directions = multiply(inverse, _transposed(jacobian))
        variance = factor(multiply(jacobian, directions), LEAST_PIVOT)
        multiplier = substitute(variance, multiply(_transposed(directions), score), True)
        _add(score, multiply(_transposed(jacobian), multiplier), -1.0)
        if len(null.curvature.outputs):
            second = matrices(null.curvature, theta, jacobian.shape[1])
            _add(hessian, multiply(second, multiplier), 1.0)
            differs = True
        if differs:
            normals, tangent = substitute(variance, jacobian, True), _identities(size, p)
            _add(tangent, multiply(directions, normals), -1.0)
            hessian = multiply(_transposed(tangent), multiply(hessian, tangent))
            _add(hessian, multiply(_transposed(jacobian), normals), 1.0)
    step = multiply(inverse, score)
    square, concave = multiply(_transposed(score), step).T[0, 0], np.ones(size, np.bool_)
    if differs:
        lower = factor(hessian, LEAST_PIVOT)
        newton, concave = substitute(lower, score, True), _is_definite(lower)
        for r in range(size):
            if concave[r]:
                for j in range(p):
                    step[r, j, 0] = newton[r, j, 0]
        square = np.maximum(square, multiply(_transposed(step), multiply(metric, step)).T[0, 0])
    return step.T[0].T, square, inverse, concave, flat
