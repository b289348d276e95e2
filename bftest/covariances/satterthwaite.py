"""The bias and the degrees of freedom of a leverage-adjusted variance.

Both are exact moments for independent normal errors of one variance in the working regression
(Bell and McCaffrey, 2002). The estimate of the variance of Gθ̂ is then taken to be a Wishart matrix
with the same mean and total variance, as in the HTZ test of Pustejovsky and Tipton (2018).
"""

from collections.abc import Callable
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from bftest.covariances.leverage import Rows
from bftest.numerics import Array, Cholesky, Groups, diagonal, largest_eigenvalue

# Beyond this, an upper bound stands in for the sum over pairs of rows. It lowers the degrees of
# freedom by a share of at most the largest leverage.
_MOST_OPERATIONS = 2e10


class Wishart(NamedTuple):
    """An estimated variance that is about `bias` times the true one, on `df` degrees of freedom."""

    bias: Array  # a², (R,). For several restrictions, the harmonic mean over their directions.
    df: Array  # K, (R,)


def satterthwaite(rows: Rows, power: float, jacobian: Array) -> Wishart:
    """For the variance of Gθ̂ whose residuals are adjusted by (I − H)^−power."""
    weights = rows.contrasts(jacobian) * rows.adjustments(power)[:, None]
    expected = Cholesky((weights * (1 - rows.leverage)[:, None]) @ weights.mT)
    q = jacobian.shape[1]
    weights = np.ascontiguousarray(expected.whiten(np.eye(q)[None])) @ weights
    within, between = (_of_clusters if rows.clusters else _of_rows)(rows, weights)
    # The limits hold exactly. Rounding can break them when a leverage is all but 1.
    df = np.maximum(q * (q + 1) / (within + np.maximum(between, 0)), 1)
    return Wishart(q / diagonal(expected.inverse()).sum(axis=1), df)


def effective_count(terms: Callable[[Array], Array], q: int, clusters: Groups | None) -> Array:
    """How many equal clusters, or rows, would spread a sum of q × q matrices as evenly, (R,).

    `terms` gives each row's matrix times a vector: (R, q) -> (R, q, n). For shares γ of the sum,
    the count is 1/Σγ² (Carter, Schnepel and Steigerwald, 2017), in the direction where it is least.
    """
    axes = np.eye(q)[:, None]
    total = np.stack([terms(axis).sum(axis=2) for axis in axes], axis=2)
    whitener = np.ascontiguousarray(Cholesky((total + total.mT) / 2).whiten(np.eye(q)[None]))
    squares = np.zeros(total.shape)
    for direction in whitener.swapaxes(0, 1):
        shares = clusters.totals(terms(direction)) if clusters else terms(direction)
        squares += shares @ shares.mT
    return 1 / largest_eigenvalue(whitener @ squares @ whitener.mT)


def _of_clusters(rows: Rows, weights: Array) -> tuple[Array, Array]:
    """The summed variances of the q² entries: from each cluster alone, and from their pairs."""
    assert rows.clusters is not None
    totals, q = rows.clusters.totals, weights.shape[1]
    fitted = [totals(rows.basis * weights[:, s, None]) for s in range(q)]  # each (R, k, C)
    pairs = own_trace = fitted_trace = own_squares = fitted_squares = np.zeros(1)
    for s, t in combinations_with_replacement(range(q), 2):
        count, products = (1 if s == t else 2), weights[:, s] * weights[:, t]
        own, explained = totals(products * (1 - rows.leverage)), totals(products * rows.leverage)
        own_squares = own_squares + count * own**2
        fitted_squares = fitted_squares + count * explained**2
        if s == t:
            own_trace, fitted_trace = own_trace + own, fitted_trace + explained
        cross = fitted[s] @ fitted[t].mT
        pairs = pairs + count * (cross * (cross + cross.mT)).sum(axis=(1, 2))
    with_itself = (fitted_squares + fitted_trace**2).sum(axis=1)
    return (own_squares + own_trace**2).sum(axis=1), pairs - with_itself


def _of_rows(rows: Rows, weights: Array) -> tuple[Array, Array]:
    """The same for clusters of one row, where H may also hold an absorbed factor."""
    (_, q, n), h = weights.shape, rows.leverage
    fourth, pairs = (weights * weights).sum(axis=1) ** 2, np.zeros(1)
    within = 2 * (fourth * (1 - h) ** 2).sum(axis=1)
    if q > 1 and n * (q * rows.basis.shape[1]) ** 2 > _MOST_OPERATIONS:
        return within, 2 * (fourth * h * (1 - h)).sum(axis=1)
    for s, t in combinations_with_replacement(range(q), 2):
        count = 1 if s == t else 2
        pairs = pairs + 2 * count * _weighted_square_of_hat(rows, weights[:, s] * weights[:, t])
    return within, pairs - 2 * (fourth * h**2).sum(axis=1)


def _weighted_square_of_hat(rows: Rows, b: Array) -> Array:
    """Σᵢⱼ bᵢbⱼHᵢⱼ²."""
    weighted = rows.basis * b[:, None]
    total = ((weighted @ rows.basis.mT) ** 2).sum(axis=(1, 2))
    if rows.levels is None or rows.level_basis is None:
        return total
    mixed = rows.levels.totals(weighted * rows.level_basis[:, None])
    absorbed = rows.levels.totals(b * rows.level_basis**2)
    return total + 2 * (mixed**2).sum(axis=(1, 2)) + (absorbed**2).sum(axis=1)
