"""Taking out several factors' effects by eliminating the largest factor's from the equations.

With dummies D₁ for that factor and D for the others, the others' effects e solve D'WM₁De = D'WM₁y,
where M₁ subtracts the weighted means within the first factor (Frisch and Waugh, 1933). Conjugate
gradients solve that from the factors' cross tables alone (Hestenes and Stiefel, 1952). They need
few steps if the levels are well connected, as in most panels, and give up early if not.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

from bftest.numerics import TINY, Array, Groups

_TOLERANCE = 1e-12  # what may be left of the equations, as a share of a column's length
_SHRINKING = 0.5  # a search is given up unless what is left shrinks so much a step, on average
_CELLS_PER_ROW = 2  # a cross table with no more cells than this is held whole


class Elimination:
    """For factors of which the largest comes first, and weights (n,) if there are any.

    Effects are arrays (levels, columns), with the levels of all but the first factor stacked.
    """

    def __init__(self, factors: Sequence[Groups], weights: Array | None) -> None:
        self._factors, self._weights = factors, weights
        totals = [each.sizes if weights is None else each.totals(weights) for each in factors]
        self._totals = [np.where(each > 0, each, 1.0)[:, None] for each in totals]
        self._tables: dict[tuple[int, int], Any] = {}
        for i, j in combinations(range(len(factors)), 2):
            table = _cross_table(factors[i], factors[j], weights)
            self._tables[i, j], self._tables[j, i] = table, table.T
        self._others = range(1, len(factors))

    def residuals(self, columns: Array) -> Array:
        """(k, n) -> (k, n), with NaN in a column for which the search was given up."""
        weighted = columns if self._weights is None else columns * self._weights
        first, *others = (factor.totals(weighted).T for factor in self._factors)
        means = first / self._totals[0]
        right = [sums - self._tables[j, 0] @ means for j, sums in enumerate(others, start=1)]
        squares = np.einsum("kn,kn->k", weighted, columns)
        if np.isnan(stacked := self._solve(np.concatenate(right), squares)).all():
            return np.full(columns.shape, np.nan)
        effects = self._by_factor(stacked)
        left = self._factors[0].by_row((means - self._first_means(effects)).T)
        for j in self._others:
            left += self._factors[j].by_row(effects[j].T)
        return np.subtract(columns, left, out=left)

    def _solve(self, right: Array, squares: Array) -> Array:
        """The effects, for the right side of the equations and each column's sum of squares."""
        totals = np.concatenate(self._totals[1:])
        effects, gap, direction = np.zeros(right.shape), right, right / totals
        size = (gap * direction).sum(axis=0)
        enough, allowed = _TOLERANCE**2 * squares, size
        going = size > enough
        while going.any():
            change = self._left_side(direction)
            curvature = (direction * change).sum(axis=0)
            length = np.divide(size, curvature, np.zeros(len(size)), where=going & (curvature > 0))
            effects, gap = effects + length * direction, gap - length * change
            before, size = size, (gap * (gap / totals)).sum(axis=0)
            going &= (size > enough) & (size < allowed)
            allowed = allowed * _SHRINKING**2
            memory = np.divide(size, before, np.zeros(len(size)), where=going)
            direction = gap / totals + memory * direction
        # In extreme units, the squares overflow or underflow, and so show nothing.
        is_measured = np.isfinite(enough) & ((enough > TINY) | ~right.any(axis=0))
        return np.where((size <= enough) & is_measured, effects, np.nan)

    def _left_side(self, stacked: Array) -> Array:
        """D'WM₁De."""
        effects = self._by_factor(stacked)
        effects[0] = -self._first_means(effects)
        sides = []
        for j in self._others:
            crossed = sum(self._tables[j, i] @ effects[i] for i in effects if i != j)
            sides.append(self._totals[j] * effects[j] + crossed)
        return np.concatenate(sides)

    def _first_means(self, effects: dict[int, Array]) -> Array:
        """The weighted mean of the other factors' effects, in each level of the first."""
        return sum(self._tables[0, j] @ effects[j] for j in self._others) / self._totals[0]

    def _by_factor(self, stacked: Array) -> dict[int, Array]:
        ends = np.cumsum([factor.count for factor in self._factors[1:]])
        return dict(zip(self._others, np.split(stacked, ends[:-1]), strict=True))


def _cross_table(one: Groups, other: Groups, weights: Array | None) -> Any:
    """The total weight of the rows that are in each pair of levels."""
    shape, n = (one.count, other.count), len(one.codes)
    weights = np.ones(n) if weights is None else weights
    if (cells := one.count * other.count) <= _CELLS_PER_ROW * n:
        return np.bincount(one.codes * other.count + other.codes, weights, cells).reshape(shape)
    from scipy import sparse

    places = one.codes.astype(np.int32), other.codes.astype(np.int32)
    return sparse.coo_array((weights, places), shape)
