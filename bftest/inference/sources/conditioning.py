"""Making a design orthonormal, and naming what is wrong when that is impossible."""

import numpy as np

from bftest.errors import InputError, listing
from bftest.hypotheses import Basis
from bftest.inference.formulas.absorbing import ABSORBED, MAY_BE_ROUNDING
from bftest.inference.formulas.design import Matrix
from bftest.numerics import Array

_DEPENDENT = 1e-9  # the share of a column's length outside the span of those before it
_MANY_NUMBERS = 100_000  # in a design
_NO_PART = 1e-7  # a column with a smaller share in a combination is not named as a part of it


def orthonormalise(
    matrix: Matrix, weights: Array | None, kind: str, absorbed: int = 0, spare: bool = True
) -> tuple[Array, Basis]:
    """Columns (1, p, n) with the same span and X'WX/n = I, and the change of coordinates.

    `absorbed` is the rank of any effects. W is scaled to a mean of 1. With `spare`, there must be
    more rows than parameters.
    """
    n, p = matrix.values.shape
    if p == 0:
        within = " that vary within the effects" if absorbed else ""
        raise InputError(f"the model has no {kind}s{within}. Add one.")
    if n < p + absorbed + spare:
        effects = f" and {absorbed:,} effects" if absorbed else ""
        raise InputError(f"{n} rows are too few for {p} {kind}s{effects}. Use fewer terms.")
    root = None if weights is None else np.sqrt(weights / weights.mean()).T
    values = np.array(matrix.values, order="F")  # a copy, which `_qr` may overwrite
    if root is not None:
        values *= root
    q, r = _qr(values)
    _refuse_collinear(matrix, r, root, kind, bool(absorbed))
    q *= np.sqrt(n) if root is None else np.sqrt(n) / root
    r /= np.sqrt(n)
    return np.ascontiguousarray(q.T)[None], Basis(r, np.linalg.inv(r))


def _qr(values: Array) -> tuple[Array, Array]:
    """SciPy's needs no further copy of the columns, but importing it would slow a small command."""
    if values.size < _MANY_NUMBERS:
        return np.linalg.qr(values)
    from scipy import linalg

    return linalg.qr(values, overwrite_a=True, mode="economic", check_finite=False)


def _first_dependent(matrix: Matrix, r: Array, root: Array | None, demeaned: bool) -> int | None:
    """The first column that those before it span, to the precision in which the data are stored."""
    lengths, outside = np.linalg.norm(r, axis=0), np.abs(np.diag(r))
    dependent = outside <= (ABSORBED if demeaned else _DEPENDENT) * lengths
    doubtful = not dependent.any() and (outside < MAY_BE_ROUNDING * lengths).any()
    if doubtful and (errors := matrix.rounding()) is not None:
        # What the errors become in the orthonormal columns XR⁻¹, each of which has length 1.
        carried = ((errors if root is None else errors * root) @ np.linalg.inv(r)).T
        dependent = np.linalg.norm(carried, axis=1) >= 1
    return int(dependent.argmax()) if dependent.any() else None


def _refuse_collinear(
    matrix: Matrix, r: Array, root: Array | None, kind: str, demeaned: bool
) -> None:
    if (j := _first_dependent(matrix, r, root, demeaned)) is None:
        return
    name, lengths = matrix.names[j], np.linalg.norm(r, axis=0)
    if matrix.empty_cells:
        raise InputError(
            f"no rows fall in the factor cell {listing(matrix.empty_cells, 4)}, so {name} cannot "
            "be estimated. Merge levels or remove the interaction."
        )
    if lengths[j] == 0:
        raise InputError(f"the {kind} {name} is zero in every row used. Remove it.")
    shares = np.abs(np.linalg.solve(r[:j, :j], r[:j, j])) * lengths[:j] / lengths[j]
    noise = max(_NO_PART, 10 * abs(r[j, j]) / lengths[j])
    others = [matrix.names[i] for i in np.flatnonzero(shares > noise)]
    others += ["the absorbed effects"] if demeaned else []
    raise InputError(
        f"the {kind} {name} is collinear with {listing(others)}. Remove one of them, or centre "
        "a variable that hardly varies."
    )
