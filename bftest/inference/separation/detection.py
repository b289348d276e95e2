"""Which rows a binary or count model predicts exactly, found by linear programming.

They are separated if some combination of the columns and the effects is at least 0 in every success
and at most 0 in every failure or zero count, is 0 in all other rows, and is not 0 in these.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bftest.numerics import Array, Groups, Mask

_AT_ONCE = 20_000  # rows that are added to a programme, which is then checked on all the others
_ROUNDING = 1e-6  # as a share of a combination's largest value
_CONSTANT_COST = 1e-4  # so that a constant column does not count toward a combination's length
_ACCURACY, _ITERATIONS = 1e-13, 20_000  # of least squares on the effects


class Separated(NamedTuple):
    """The rows, and the columns of a short combination that separates them."""

    rows: Mask
    columns: Mask


def find_separation(x: Array, y: Array, binary: bool) -> Separated:
    """All the separated rows. Without the first that are found, others may be separated too."""
    varies, design = np.ptp(x, axis=0) > 0, x / np.abs(x).max(axis=0)
    signs = np.where(y <= 0, -1, np.where(binary & (y >= 1), 1, 0))
    found = Separated(np.zeros(len(y), dtype=bool), np.zeros(x.shape[1], dtype=bool))
    while signs[left := np.flatnonzero(~found.rows)].any():
        direction = _direction(design[left], signs[left], np.where(varies, 1, _CONSTANT_COST))
        if direction is None:
            break
        margins = signs[left] * (design[left] @ direction)
        found.rows[left[margins > _ROUNDING * margins.max()]] = True
        found.columns[varies & (np.abs(direction) > _ROUNDING * np.abs(direction).max())] = True
    return found


def separated_with_effects(x: Array, counts: Array, factors: Sequence[Groups]) -> Mask:
    """The separated rows of a count model. A programme in all its effects would take very long."""
    combinations, rows = _zero_in_positive_counts(x, counts, factors), np.zeros(len(x), dtype=bool)
    involved = np.flatnonzero(np.abs(combinations).max(axis=1, initial=0) > _ROUNDING)
    if len(involved):
        rows[involved] = find_separation(combinations[involved], counts[involved], False).rows
    return rows


def _zero_in_positive_counts(x: Array, counts: Array, factors: Sequence[Groups]) -> Array:
    """An orthonormal basis (n, k) of the combinations that are 0 wherever the count is not.

    Each is a random combination less what the positive rows determine of it.
    """
    from scipy import sparse  # slow to import, and seldom needed
    from scipy.sparse.linalg import lsmr

    n, rng = len(counts), np.random.default_rng(0)
    dummies = [sparse.csr_array((np.ones(n), f.codes, np.arange(n + 1))) for f in factors]
    design = sparse.hstack([sparse.csr_array(x), *dummies], format="csr")
    design = design @ sparse.diags_array(1 / np.sqrt(design.power(2).sum(axis=0)))
    positive, basis = design[counts > 0], np.empty((n, 0))
    while True:
        drawn = rng.normal(size=design.shape[1])
        fitted, stop, *_ = lsmr(positive, positive @ drawn, 0, _ACCURACY, _ACCURACY, 0, _ITERATIONS)
        left = np.where(counts > 0, 0, design @ (drawn - fitted))
        left = left - basis @ (basis.T @ left)
        has_converged = stop < 6
        if not has_converged or np.linalg.norm(left) < _ROUNDING:
            return basis
        basis = np.column_stack([basis, left / np.linalg.norm(left)])


def _direction(design: Array, signs: Array, costs: Array) -> Array | None:
    """The shortest separating combination. A row with the sign 0 must get the value 0."""
    from scipy.optimize import linprog  # slow to import, and seldom needed

    signed = np.where(signs == 0, 1, signs)[:, None] * design
    total = signed[signs != 0].sum(axis=0)
    order, used = np.random.default_rng(0).permutation(len(signs)), np.zeros(len(signs), dtype=bool)
    broken = ~used
    while broken.any():
        used[order[broken[order]][:_AT_ONCE]] = True
        free, pinned = np.vstack([signed[used & (signs != 0)], total]), signed[used & (signs == 0)]
        found = linprog(  # in the positive and the negative parts of the combination
            np.tile(costs, 2),
            A_ub=np.hstack([-free, free]),
            b_ub=np.append(np.zeros(len(free) - 1), -len(signs)),
            A_eq=np.hstack([pinned, -pinned]),
            b_eq=np.zeros(len(pinned)),
        )
        if not found.success:
            return None
        direction = np.subtract(*found.x.reshape(2, -1))
        values = signed @ direction
        broken = ~used & (np.where(signs == 0, np.abs(values), -values) > _ROUNDING * values.max())
    return np.asarray(direction)
