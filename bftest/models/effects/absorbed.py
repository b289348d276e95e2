"""Fixed effects that are absorbed: taken out of the data instead of being estimated."""

import copy
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from bftest.models.effects.demeaning import Demeaner
from bftest.numerics import TINY, Array, Groups, Index

_OVERCOUNT = 0.1  # a share of the degrees of freedom; it moves a standard error by about 5%
_DENSE = 3000  # levels outside the largest factor, up to which the rank is computed exactly
_LINKS_PER_LEVEL = 30  # with as many rows, levels that meet at random are all but surely connected
_ZERO_EIGENVALUE = 1e-10  # in the dummies' correlation matrix


class Effects:
    """One effect for each level of each factor. `weights` (R, n) or (1, n) are prior weights."""

    def __init__(self, factors: Sequence[Groups], weights: Array | None = None) -> None:
        self.factors, self.weights = list(factors), weights
        self.n = len(factors[0].codes)
        self._ranks: dict[tuple[Groups, ...], int] = {}
        self.needed = self._without_redundant()  # the one with the most levels comes first

    def weighted(self, weights: Array | None) -> "Effects":
        """The same effects under those prior weights."""
        if weights is self.weights:
            return self
        effects = copy.copy(self)
        effects.weights = weights
        vars(effects).pop("_prior_solver", None)
        return effects

    def take(self, index: Index | slice) -> "Effects":
        """Those of the chosen replications."""
        if self.weights is None or len(self.weights) == 1:
            return self
        return self.weighted(self.weights[index])

    @property
    def single(self) -> Groups | None:
        """The one factor, if it spans all the effects."""
        return self.needed[0] if len(self.needed) == 1 else None

    def demean(self, values: Array, weights: Array | None = None) -> Array:
        """The residuals of (R, k, n) on the effects; NaN where the iteration did not converge.

        `weights` (R, n) or (1, n) replace the prior weights.
        """
        weights = self.weights if weights is None else weights
        if groups := self.single:
            if weights is None:
                return values - groups.by_row(groups.totals(values) / groups.sizes)
            totals = np.maximum(groups.totals(weights), TINY)[:, None]
            return values - groups.by_row(groups.totals(values * weights[:, None]) / totals)
        # Far from zero, a column's mean would use up the solver's relative tolerance.
        values = values - values.mean(axis=2, keepdims=True)
        if weights is None or len(weights) == 1:
            solver = self._prior_solver if weights is self.weights else self._solver(weights)
            return solver.residuals(values.reshape(-1, self.n)).reshape(values.shape)
        return self._demean_stacked(values, weights)

    def sweep(self, values: Array) -> Array:
        """`demean`, for values (R, n) that have been multiplied by the roots of the weights."""
        root = 1 if self.weights is None else np.sqrt(self.weights)
        return self.demean((values / root)[:, None])[:, 0] * root

    def _demean_stacked(self, values: Array, weights: Array) -> Array:
        """Replications with weights of their own are unconnected parts of one large problem."""
        values = np.broadcast_to(values, (len(weights), *values.shape[1:]))
        good = np.isfinite(weights).all(axis=1) & np.isfinite(values).all(axis=(1, 2))
        result = np.full(values.shape, np.nan)
        if good.any():
            solver = self._solver(weights[good] / weights[good].mean(axis=1, keepdims=True))
            sizes = np.abs(values[good]).mean(axis=2, keepdims=True) + TINY
            columns = (values[good] / sizes).swapaxes(0, 1).reshape(values.shape[1], -1)
            found = solver.residuals(columns).reshape(values.shape[1], -1, self.n)
            result[good] = found.swapaxes(0, 1) * sizes
        return result

    @cached_property
    def _prior_solver(self) -> Demeaner:
        return self._solver(self.weights)

    def _solver(self, weights: Array | None) -> Demeaner:
        if weights is None or len(weights) == 1:
            return Demeaner(self.needed, None if weights is None else weights[0])
        copies = np.arange(len(weights))[:, None]
        factors = [Groups((each.codes + each.count * copies).ravel()) for each in self.needed]
        return Demeaner(factors, weights.ravel())

    def leverage(self, weights: Array | None) -> Array:
        """What a single factor adds to the diagonal of the hat matrix, (R, n)."""
        assert self.single is not None
        weights = np.ones((1, self.n)) if weights is None else weights
        return weights / self.single.by_row(np.maximum(self.single.totals(weights), TINY))

    @property
    def rank_is_exact(self) -> bool:
        """If it is not, it may be a little too high, which errs on the side of caution."""
        return _has_exact_rank(self.needed)

    @property
    def rank(self) -> int:
        """How many effects the data can tell apart."""
        return self._rank_of(self.needed)

    def count_for(self, clusters: Sequence[Groups]) -> int:
        """The effects that a cluster correction counts: those not nested in the clusters.

        Like fixest, it takes the levels of different factors to be connected. Where so few are
        that this would use up many degrees of freedom, it takes the factors' rank.
        """
        crossing = tuple(f for f in self.needed if not any(map(f.lies_within, clusters)))
        count = _rank_if_connected(crossing)
        if len(crossing) < 2:
            return count
        rank = self._rank_of(crossing)
        return rank if count - rank > _OVERCOUNT * (self.n - rank) else count

    def _rank_of(self, factors: tuple[Groups, ...]) -> int:
        if factors not in self._ranks:
            self._ranks[factors] = _rank(factors)
        return self._ranks[factors]

    def _without_redundant(self) -> tuple[Groups, ...]:
        """The factors, largest first, less any that the others span, alone or together."""
        needed: tuple[Groups, ...] = ()
        for factor in sorted(self.factors, key=lambda factor: -factor.count):
            if not any(finer.lies_within(factor) for finer in needed):
                needed += (factor,)
        if len(needed) < 3 or not _has_exact_rank(needed):
            return needed
        rank = self._rank_of(needed)
        for factor in reversed(needed):
            others = tuple(other for other in needed if other is not factor)
            if _rank_if_connected(others) >= rank and self._rank_of(others) == rank:
                needed = others
        return needed


def _has_exact_rank(factors: Sequence[Groups]) -> bool:
    return len(factors) <= 2 or sum(factor.count for factor in factors[1:]) <= _DENSE


def _rank_if_connected(factors: Sequence[Groups]) -> int:
    return 1 + sum(factor.count - 1 for factor in factors)


def _rank(factors: Sequence[Groups]) -> int:
    """The rank of the factors' dummies, or an upper bound on it. The largest comes first."""
    first, *others = factors
    if len(others) > 1 and _has_exact_rank(factors):
        return first.count + _rank_given(first, others)
    return first.count + sum(
        factor.count - max(_components(factor, earlier) for earlier in factors[:position])
        for position, factor in enumerate(others, start=1)
    )


def _meetings(one: Groups, other: Groups) -> Any:
    from scipy import sparse

    shape = (one.count, other.count)
    return sparse.coo_array((np.ones(len(one.codes)), (one.codes, other.codes)), shape).tocsr()


def _components(one: Groups, other: Groups) -> int:
    """The number of sets of levels that no observation connects. `one` has the fewer levels.

    Each row links its level of `one` to another that shares its level of `other`. The first rows
    are often enough to link them all.
    """
    from scipy import sparse

    partners = other.owners(one)
    for rows in (slice(_LINKS_PER_LEVEL * one.count), slice(None)):
        links = one.codes[rows], partners[other.codes[rows]]
        graph = sparse.coo_array((np.ones(len(links[0])), links), (one.count, one.count))
        if (count := sparse.csgraph.connected_components(graph, directed=False)[0]) == 1:
            break
    return int(count)


def _rank_given(first: Groups, others: list[Groups]) -> int:
    """The rank of the other factors' dummies, once the first factor is taken out of them."""
    from scipy import sparse

    gram = sparse.block_array([[_meetings(a, b) for b in others] for a in others]).toarray()
    cross = sparse.hstack([_meetings(first, other) for other in others]).tocsr()
    scale = np.sqrt(np.diag(gram))
    gram -= (cross.T @ (sparse.diags_array(1 / first.sizes) @ cross)).toarray()
    return int((np.linalg.eigvalsh(gram / scale / scale[:, None]) > _ZERO_EIGENVALUE).sum())
