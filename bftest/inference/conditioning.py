"""Making a design orthonormal, and naming what is wrong when that or a fit is impossible."""

import numpy as np
from scipy import linalg

from bftest.errors import InputError, listing
from bftest.formulas.absorbing import ABSORBED
from bftest.formulas.design import Matrix
from bftest.hypotheses.space import Basis
from bftest.numerics.linalg import Array

_DEPENDENT = 1e-9  # the share of a column's length outside the span of those before it
_SEARCHED_ROWS = 20_000


def orthonormalise(
    matrix: Matrix, weights: Array | None, absorbed: int = 0, kind: str = "regressor"
) -> tuple[Array, Basis]:
    """Columns (1, p, n) with the same span and X'WX/n = I, and the change of coordinates.

    `absorbed` is the rank of any effects. W is scaled to a mean of 1.
    """
    n, p = matrix.values.shape
    if p == 0:
        raise InputError(
            f"the model has no {kind}s{' that vary within the effects' * bool(absorbed)}. Add one."
        )
    if n <= p + absorbed:
        effects = f" and {absorbed:,} effects" * bool(absorbed)
        raise InputError(
            f"{n} rows are too few for {p} {kind}s{effects}. Use more rows or fewer terms."
        )
    root = None if weights is None else np.sqrt(weights / weights.mean()).T
    values = matrix.values if root is None else matrix.values * root
    q, r = linalg.qr(values, mode="economic", check_finite=False)
    _refuse_collinear(matrix, r, kind, bool(absorbed))
    q *= np.sqrt(n) if root is None else np.sqrt(n) / root
    r /= np.sqrt(n)
    return np.ascontiguousarray(q.T)[None], Basis(r, linalg.solve_triangular(r, np.eye(p)))


def _refuse_collinear(matrix: Matrix, r: Array, kind: str, demeaned: bool) -> None:
    lengths = np.linalg.norm(r, axis=0)
    dependent = np.flatnonzero(
        np.abs(np.diag(r)) <= (ABSORBED if demeaned else _DEPENDENT) * lengths
    )
    if not len(dependent):
        return
    j, name = dependent[0], matrix.names[dependent[0]]
    if matrix.empty_cells:
        raise InputError(
            f"no rows fall in the factor cell {listing(matrix.empty_cells, 4)}, so {name} cannot "
            "be estimated. Merge levels or remove the interaction."
        )
    if lengths[j] == 0:
        raise InputError(f"the {kind} {name} is zero in every row used. Remove it.")
    shares = np.abs(linalg.solve_triangular(r[:j, :j], r[:j, j])) * lengths[:j] / lengths[j]
    others = [matrix.names[i] for i in np.flatnonzero(shares > 1e-7)]
    others += ["the absorbed effects"] * demeaned
    raise InputError(
        f"the {kind} {name} is collinear with {listing(others)}. Remove one of them, or centre "
        "a variable that hardly varies."
    )


def separating_columns(matrix: Matrix, y: Array, binary: bool) -> list[str]:
    """The columns of a short combination along which the likelihood rises without end."""
    from scipy.optimize import linprog  # slow to import, and needed only after a failure

    x = matrix.values / np.abs(matrix.values).max(axis=0)
    if len(x) > _SEARCHED_ROWS:
        distinct = np.unique(np.column_stack([x, np.where(y >= 1, 1, (y > 0) / 2)]), axis=0)
        rows = np.random.default_rng(0).permutation(distinct)[:_SEARCHED_ROWS]
        x, y = rows[:, :-1], rows[:, -1]
    signed = np.where(y > 0, 1, -1)[:, None] * x
    split = np.hstack([signed, -signed])  # the positive and negative parts of the direction
    pinned = (y > 0) & (y < 1) if binary else y > 0
    free = split[~pinned]
    found = linprog(
        np.tile(np.where(np.ptp(x, axis=0) > 0, 1, 1e-6), 2),
        A_ub=-np.vstack([free, free.sum(axis=0)]),
        b_ub=np.append(np.zeros(len(free)), -1),
        A_eq=split[pinned],
        b_eq=np.zeros(pinned.sum()),
    )
    if not found.success:
        return []
    weights = found.x.reshape(2, -1).sum(axis=0) * (np.ptp(x, axis=0) > 0)
    return [matrix.names[j] for j in np.flatnonzero(weights > 1e-7 * weights.max())]
