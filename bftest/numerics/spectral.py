"""Eigenvalues and eigenvectors of batches of symmetric matrices."""

from itertools import combinations

import numpy as np

from bftest.numerics.batches import TINY, Array

# LAPACK spends some microseconds on each matrix, however small. Jacobi's method handles a whole
# stack at once, and is faster for this many matrices of at most this size.
_MANY, _SMALL = 1000, 4
_AT_ONCE = 8000  # matrices, so that the working arrays stay in the processor's cache
_NEGLIGIBLE = 1e-16  # an entry off the diagonal, as a share of its matrix's largest entry
_MOST_SWEEPS = 30  # convergence is quadratic, and takes about six


def eigen(matrices: Array) -> tuple[Array, Array]:
    """The eigenvalues, in no fixed order, and the eigenvectors of symmetric matrices.

    The matrices may lie on any leading axes. One that is not finite gives NaN.
    """
    size = matrices.shape[-1]
    if size == 1:
        return matrices[..., 0], np.ones(matrices.shape)
    if size <= _SMALL and matrices.size >= _MANY * size**2:
        return _by_jacobi(matrices)
    usable = np.asarray(np.isfinite(matrices).all(axis=(-2, -1), keepdims=True))
    values, vectors = np.linalg.eigh(np.where(usable, matrices, 0))
    return np.where(usable[..., 0], values, np.nan), np.where(usable, vectors, np.nan)


def largest_eigenvalue(matrices: Array) -> Array:
    """Of symmetric matrices: (R, p, p) -> (R,)."""
    return np.asarray(eigen(matrices)[0].max(axis=1))


@np.errstate(invalid="ignore")
def _by_jacobi(matrices: Array) -> tuple[Array, Array]:
    size = matrices.shape[-1]
    stack = matrices.reshape(-1, size, size, order="F")
    values, vectors = np.empty(stack.shape[:2], order="F"), np.empty(stack.shape, order="F")
    for first in range(0, len(stack), _AT_ONCE):
        some = slice(first, first + _AT_ONCE)
        entries = stack[some].transpose(1, 2, 0).copy()
        scale = np.maximum(np.abs(entries).max(axis=(0, 1)), TINY)
        entries /= scale
        rotation = _diagonalise(entries)
        values[some] = np.diagonal(entries) * scale[:, None]
        vectors[some] = rotation.transpose(2, 1, 0)
        failed = first + np.flatnonzero(~np.isfinite(scale))
        values[failed], vectors[failed] = np.nan, np.nan
    shape = matrices.shape
    return values.reshape(shape[:-1], order="F"), vectors.reshape(shape, order="F")


def _diagonalise(a: Array) -> Array:
    """Rotate matrices (p, p, R) in place until their diagonals hold the eigenvalues.

    Row j of the result is eigenvector j. Each rotation sets one entry off the diagonal to zero.
    Only the lower triangles are read and kept up to date.
    """
    size = len(a)
    vectors = np.repeat(np.eye(size)[:, :, None], a.shape[2], axis=2)
    pairs = list(combinations(range(size), 2))
    for _ in range(_MOST_SWEEPS):
        finished = True
        for i, j in pairs:
            entry = a[j, i]
            if not (np.abs(entry) > _NEGLIGIBLE).any():
                continue
            finished = False
            half_gap = (a[j, j] - a[i, i]) / 2
            radius = np.sqrt(half_gap**2 + entry**2 + TINY)
            tangent = entry / (half_gap + np.copysign(radius, half_gap))
            cosine = 1 / np.sqrt(1 + tangent**2)
            sine, shift = tangent * cosine, tangent * entry
            a[i, i] -= shift
            a[j, j] += shift
            a[j, i] = 0
            for k in range(size):
                if k not in (i, j):
                    _rotate(a[max(k, i), min(k, i)], a[max(k, j), min(k, j)], cosine, sine)
            _rotate(vectors[i], vectors[j], cosine, sine)
        if finished:
            break
    return vectors


def _rotate(x: Array, y: Array, cosine: Array, sine: Array) -> None:
    from_x = sine * x
    x *= cosine
    x -= sine * y
    y *= cosine
    y += from_x
