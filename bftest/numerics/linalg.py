"""Linear algebra on batches of small matrices.

Results are laid out with the axis of replications contiguous, so NumPy's inner loops run over
replications and not over two or three parameters. A singular matrix gives NaN in its own
replication, whereas `numpy.linalg` would raise for the whole stack. In a study that has loaded
`compiled.algebra`, small matrices go to that.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from bftest.numerics.batches import Array, Mask
from bftest.numerics.compiled.loading import IN_USE

# For so few columns, dot products are quicker than BLAS's X'X. One short design stays with BLAS,
# because some of Table 1's counts depend on the last bits of its X'X.
_FEW, _LONG = 3, 1000
SMALL = 8  # above this size, one BLAS call per matrix beats a loop over replications
_LARGE = 100  # above this size, as with many dummies, batches are tiny and LAPACK factors faster
# A column with less than this share of its squared length outside the span of the earlier ones
# counts as dependent. Beyond it, fewer than five digits of the inverse would be right.
LEAST_PIVOT = 1e-11
_FLOAT = np.dtype(float)


def _loops_for(a: Array, b: Array) -> Any:
    """The compiled algebra, if it is in use and these are small matrices of floats."""
    loops = IN_USE.get().algebra
    suit = loops and a.dtype == b.dtype == _FLOAT and a.shape[-1] <= SMALL and b.shape[-1] <= SMALL
    return loops if suit else None


def diagonal(a: Array) -> Array:
    """(R, p, p) -> (R, p)."""
    return np.diagonal(a, axis1=1, axis2=2)


@lru_cache(8)
def identity(p: int) -> Array:
    """I, (1, p, p). It is shared, and so cannot be written to."""
    return np.broadcast_to(np.eye(p), (1, p, p))


def dot(u: Array, v: Array) -> Array:
    """u'v: (R, p), (R, p) -> (R,)."""
    if u.shape[1] == 1:
        return u[:, 0] * v[:, 0]
    if compiled := _loops_for(u, v):
        return compiled.multiply(u[:, None], v[:, :, None])[:, 0, 0]
    return np.einsum("ri,ri->r", u, v)


def apply(a: Array, v: Array) -> Array:
    """Av: (R, i, j), (R, j) -> (R, i)."""
    return multiply(a, v[:, :, None])[:, :, 0]


def multiply(a: Array, b: Array) -> Array:
    """AB: (R, i, j), (R, j, k) -> (R, i, k)."""
    if a.shape[2] == 1:
        return np.multiply(a, b, order="F")
    if max(a.shape[1], a.shape[2], b.shape[2]) <= SMALL:
        if compiled := _loops_for(a, b):
            return compiled.multiply(a, b)
        return np.einsum("rij,rjk->rik", np.asfortranarray(a), np.asfortranarray(b), order="F")
    if len(a) == 1 and b.shape[2] == 1:
        return (b[:, :, 0] @ a[0].T)[:, :, None]
    return a @ b


def congruence(k: Array, a: Array) -> Array:
    """K'AK."""
    return multiply(k.mT, multiply(a, k))


def block_diagonal(blocks: Sequence[Array]) -> Array:
    """Square matrices along the diagonal of one: (R, pₖ, pₖ) each -> (R, Σpₖ, Σpₖ)."""
    p, first = sum(block.shape[1] for block in blocks), 0
    whole = np.zeros((max(map(len, blocks)), p, p), order="F")
    for block in blocks:
        span = slice(first, first + block.shape[1])
        whole[:, span, span], first = block, span.stop
    return whole


def mean_outer(columns: Array, weights: Array | None = None) -> Array:
    """The mean over observations of w·xx': (R, p, n), (R, n) -> (R, p, p)."""
    shared, p, n = columns.shape
    if weights is not None and shared == 1 and p < len(weights) and p <= SMALL:
        products = (columns[0, :, None] * columns[0, None]).reshape(p * p, n)
        return (products @ weights.T).reshape(p, p, -1).T / n
    weighted = columns if weights is None else columns * weights[:, None]
    if p <= _FEW and (shared > 1 or n >= _LONG):
        return np.asfortranarray(np.vecdot(weighted[:, :, None], columns[:, None])) / n
    return np.asfortranarray(weighted @ columns.mT) / n


def mean_product(columns: Array, values: Array) -> Array:
    """The mean over observations of x·v: (R, p, n), (R, n) -> (R, p)."""
    return np.asfortranarray(apply(columns, values)) / columns.shape[2]


class Cholesky:
    """The factor L of symmetric positive definite matrices M = LL'.

    The test for singularity is relative to each diagonal entry, so it ignores the units of the
    parameters. For a 1×1 matrix, solving is a division.
    """

    def __init__(self, matrix: Array, least_pivot: float = LEAST_PIVOT) -> None:
        if matrix.shape[1] > _LARGE:
            self.lower: Array = np.array([_factor_one(single, least_pivot) for single in matrix])
            return
        if compiled := _loops_for(matrix, matrix):
            self.lower = compiled.factor(matrix, least_pivot)
            return
        if matrix.shape[1] == 1:
            self.lower = np.sqrt(np.where((matrix > 0) & (matrix < np.inf), matrix, np.nan))
            return
        self.lower = lower = np.zeros(matrix.shape, order="F")
        for j in range(matrix.shape[1]):
            column = matrix[:, j:, j]
            if j:
                column = column - np.einsum("rik,rk->ri", lower[:, j:, :j], lower[:, j, :j])
            pivot = column[:, 0]
            root = np.sqrt(pivot)
            root[pivot <= least_pivot * matrix[:, j, j]] = np.nan
            np.divide(column, root[:, None], out=lower[:, j:, j])

    @property
    def ok(self) -> Mask:
        """Which matrices are positive definite."""
        return np.isfinite(self.lower[:, -1, -1])

    def whiten(self, b: Array) -> Array:
        """L⁻¹b, for b of shape (R, p) or (R, p, k)."""
        return self._divide(b, and_back=False)

    def solve(self, b: Array) -> Array:
        """M⁻¹b, for b of shape (R, p) or (R, p, k)."""
        return self._divide(b, and_back=True)

    def _divide(self, b: Array, and_back: bool) -> Array:
        if b.ndim == 2:
            return self._divide(b[:, :, None], and_back)[:, :, 0]
        if compiled := _loops_for(self.lower, b):
            return compiled.substitute(self.lower, b, and_back)
        white = _substitute(self.lower, b)
        return _substitute(self.lower, white, backward=True) if and_back else white

    def form(self, u: Array, v: Array | None = None) -> Array:
        """u'M⁻¹v, or u'M⁻¹u."""
        white = self.whiten(u)
        return dot(white, white if v is None else self.whiten(v))

    def inverse(self) -> Array:
        """M⁻¹, for standard errors and for measuring steps."""
        return self.solve(identity(self.lower.shape[-1]))


def _factor_one(matrix: Array, least_pivot: float) -> Array:
    from scipy.linalg import lapack  # slow to import, and only large models need it

    lower, failed = lapack.dpotrf(matrix, lower=True)
    sound = not failed and (np.diag(lower) ** 2 > least_pivot * np.diag(matrix)).all()
    return lower if sound else lower * np.nan


def _substitute(lower: Array, b: Array, backward: bool = False) -> Array:
    """L⁻¹b, or with `backward` L⁻ᵀb."""
    if lower.shape[1] == 1:
        return np.divide(b, lower, order="F")
    p, size = lower.shape[1], max(len(lower), len(b))
    triangle = lower.mT if backward else lower
    if p > _LARGE:
        from scipy.linalg import blas

        pairs = ((triangle[r % len(triangle)], b[r % len(b)]) for r in range(size))
        return np.array([blas.dtrsm(1, *pair, lower=not backward) for pair in pairs])
    x = np.empty((size, p, b.shape[-1]), order="F")
    for j in reversed(range(p)) if backward else range(p):
        known = slice(j + 1, p) if backward else slice(0, j)
        rest = b[:, j]
        if known.stop > known.start:
            rest = rest - np.einsum("ri,rik->rk", triangle[:, j, known], x[:, known], order="F")
        np.divide(rest, triangle[:, j, j, None], out=x[:, j])
    return x


def least_squares(rows: Array, v: Array) -> Array:
    """G⁺'v, the coefficients of v on the rows of G: (R, q, p), (R, p) -> (R, q)."""
    gram = Cholesky(multiply(rows, rows.mT))
    solution = gram.solve(apply(rows, v))
    if rows.shape[1] > 1:  # one refinement restores the digits that forming GG' costs
        solution = solution + gram.solve(apply(rows, v - apply(rows.mT, solution)))
    return solution
