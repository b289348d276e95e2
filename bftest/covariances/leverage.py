"""The hat matrix H of a model's working regression, with its absorbed effects.

Nothing here is n by n. A cluster's rows are rotated so that its block of H is diagonal, and those
in which the design is then zero are dropped. No score notices either step, and a cluster's
adjustment (I − H)^−κ becomes one factor for each row.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from bftest.covariances.base import Estimate
from bftest.models import HasLeverage
from bftest.models.effects.absorbed import Effects
from bftest.numerics import (
    TINY,
    Array,
    Cholesky,
    Groups,
    Index,
    eigen,
    expand,
    mean_outer,
    multiply,
)

_FULL_LEVERAGE = 1 - 1e-8  # a row with more is fitted exactly, and has no residual
_ZERO_EIGENVALUE = 1e-9  # in the Gram matrix of dummies of length 1
_ROUNDING = 1e-16  # the least leverage in a cluster, as a share of its largest. It is a divisor.
_AT_ONCE = 2_500_000  # numbers in the blocks that are rotated together
_TINY_PRODUCT = 64  # multiplications; with fewer, a call of BLAS for each cluster costs more


@dataclass(frozen=True)
class Rows:
    """A working regression in which each cluster's block of H is diagonal."""

    gram: Cholesky  # of X'X
    basis: Array  # (R, k, n): orthonormal columns. The first p are X, whitened by `gram`.
    residuals: Array  # (R, n)
    leverage: Array  # (R, n), the diagonal of H
    clusters: Groups | None = None  # without them, each row is its own
    levels: Groups | None = None  # of an absorbed factor that is in H but not in `basis`
    level_basis: Array | None = None  # (R, n): each row's entry in the dummy of its level
    absorbed: Array | float = 0  # (R, n): the effects' part of the leverage of single rows

    @property
    def design(self) -> Array:
        """The whitened X, (R, p, n)."""
        return self.basis[:, : self.gram.lower.shape[1]]

    @property
    def fitted_exactly(self) -> Array:
        """Which rows have leverage 1, (R, n)."""
        return self.leverage > _FULL_LEVERAGE

    def adjustments(self, power: float) -> Array:
        """(1 − h)^−power, as a pseudo-inverse: 0 where h is 1."""
        return np.where(self.fitted_exactly, np.inf, 1 - self.leverage) ** -power

    def contrasts(self, jacobian: Array) -> Array:
        """Each row's weight in the estimate of Gθ, (R, q, n), scaled to be orthonormal."""
        return np.ascontiguousarray(unit_normals(self.gram, jacobian)) @ self.design

    def score_variance(self, power: float) -> Array:
        """The sum over clusters of the outer products of their adjusted scores."""
        totals = self._whitened_totals(power)
        return multiply(self.gram.lower, multiply(totals @ totals.mT, self.gram.lower.mT))

    def score_totals(self, power: float) -> Array:
        """Each cluster's adjusted scores, summed: (R, p, C)."""
        return np.ascontiguousarray(self.gram.lower) @ self._whitened_totals(power)

    def _whitened_totals(self, power: float) -> Array:
        scores = self.design * (self.adjustments(power) * self.residuals)[:, None]
        return self.clusters.totals(scores) if self.clusters else scores


def unit_normals(gram: Cholesky, jacobian: Array) -> Array:
    """Orthonormal rows (R, q, p) that span G, in the coordinates of the whitened design."""
    normals = gram.whiten(jacobian.mT).mT
    return Cholesky(multiply(normals, normals.mT)).whiten(normals)


def crossing_factors(effects: Effects | None, clusters: Groups | None) -> tuple[Groups, ...]:
    """The absorbed factors that need dummies in H.

    One that is nested in the clusters does not. Nor, for independent rows, does the largest.
    """
    factors = effects.needed if effects else ()
    if clusters is None:
        return factors[1:]
    return tuple(factor for factor in factors if not factor.lies_within(clusters))


def independent_rows(at: Estimate, with_dummies: bool = True) -> Rows:
    """The working regression of rows that are not clustered. On a null, H is the restricted one."""
    model = at.model
    assert isinstance(model, HasLeverage)
    design, residuals = model.hat_design(at.theta), model.hat_residuals(at.theta)
    gram = Cholesky(mean_outer(design) * model.n)
    basis = np.ascontiguousarray(gram.whiten(np.eye(design.shape[1])[None])) @ design
    leverage = _squared_lengths(basis)
    if at.jacobian is not None:
        normals = np.ascontiguousarray(unit_normals(gram, at.jacobian))
        leverage = leverage - _squared_lengths(normals @ basis)
    if not model.effects:
        return Rows(gram, basis, residuals, leverage)
    largest, crossing = model.effects.needed[0], crossing_factors(model.effects, None)
    absorbed = of_largest = Effects([largest]).leverage(model.demeaning_weights(at.theta))
    if with_dummies and crossing:
        dummies = crossing_basis(model, at.theta, crossing)
        size, absorbed = max(len(basis), len(dummies)), absorbed + _squared_lengths(dummies)
        basis = np.concatenate([expand(basis, size), expand(dummies, size)], axis=1)
    level_basis = np.sqrt(of_largest)
    return Rows(gram, basis, residuals, leverage + absorbed, None, largest, level_basis, absorbed)


def _squared_lengths(columns: Array) -> Array:
    """Those of the rows of a design, (R, k, n) -> (R, n)."""
    return np.einsum("rin,rin->rn", columns, columns)


def clustered_rows(at: Estimate, clusters: Groups, with_dummies: bool = True) -> Rows:
    """The working regression, rotated within the clusters. On a null, H is the restricted one."""
    model = at.model
    assert isinstance(model, HasLeverage)
    design, residuals = model.hat_design(at.theta), model.hat_residuals(at.theta)
    gram, p = Cholesky(mean_outer(design) * model.n), design.shape[1]
    whitener = np.ascontiguousarray(gram.whiten(np.eye(p)[None]))
    normals = None if at.jacobian is None else unit_normals(gram, at.jacobian)
    crossing = crossing_factors(model.effects, clusters) if with_dummies else ()
    dummies = [crossing_basis(model, at.theta, crossing)] if crossing else []
    parts = [design, *dummies, residuals[:, None]]
    rotated, leverages, sizes = [], [], []
    for blocks in _blocks(parts, clusters):
        if is_long := blocks.shape[3] >= blocks.shape[2]:
            blocks, leverage = _shortened(blocks, whitener)
        else:
            blocks = blocks.copy()
            blocks[:, :, :p] = _product(whitener[:, None], blocks[:, :, :p])
        if normals is not None or not is_long:
            blocks, leverage = _rotated(blocks, normals)
        rotated.append(blocks.swapaxes(1, 2).reshape(len(blocks), blocks.shape[2], -1))
        leverages.append(leverage.reshape(len(leverage), -1))
        sizes += [blocks.shape[3]] * blocks.shape[1]
    columns, groups = np.concatenate(rotated, axis=2), Groups(np.arange(len(sizes)).repeat(sizes))
    return Rows(gram, columns[:, :-1], columns[:, -1], np.concatenate(leverages, axis=1), groups)


def places_by_size(clusters: Groups) -> Index:
    """Each cluster's place among those of `clustered_rows`, which puts the smallest first."""
    return np.argsort(np.argsort(clusters.sizes, kind="stable"))


def _blocks(parts: Sequence[Array], clusters: Groups) -> Iterator[Array]:
    """These arrays, for a run of clusters of one size at a time: (R, clusters, columns, size)."""
    narrow = places_by_size(clusters).astype(np.min_scalar_type(clusters.count))  # sorts faster
    order = np.argsort(clusters.by_row(narrow), kind="stable")
    size, first = max(map(len, parts)), 0
    width = size * sum(part.shape[1] for part in parts)
    for rows, left in zip(*np.unique(clusters.sizes, return_counts=True), strict=True):
        while count := min(left, max(1, _AT_ONCE // (width * rows))):
            members, first = order[first : first + rows * count], first + rows * count
            chosen = [part.take(members, axis=2) for part in parts]
            run = np.concatenate([np.broadcast_to(x, (size, *x.shape[1:])) for x in chosen], axis=1)
            yield run.reshape(size, -1, count, rows).swapaxes(1, 2)
            left -= count


def _shortened(blocks: Array, whitener: Array) -> tuple[Array, Array]:
    """Whitened blocks with one row for each column of the design, and their leverages.

    They keep the design's products with itself, and with the residuals in the last column.
    """
    p, products = whitener.shape[1], _product(blocks[:, :, :-1], blocks.mT)
    products[:, :, :p] = _product(whitener[:, None], products[:, :, :p])
    products[..., :p] = _product(products[..., :p], whitener[:, None].mT)
    leverage, vectors = eigen(products[..., :-1])
    leverage = np.maximum(leverage, _ROUNDING * leverage.max(axis=2, keepdims=True) + TINY)
    lengths = np.sqrt(leverage)[:, :, None]
    residuals = _product(products[..., -1:].mT, vectors) / lengths
    return np.concatenate([vectors * lengths, residuals], axis=2), leverage


def _rotated(blocks: Array, normals: Array | None) -> tuple[Array, Array]:
    """The rotated blocks and their leverages. The last column holds the residuals."""
    basis = blocks[:, :, :-1]
    hat = _product(basis.mT, basis)
    if normals is not None:
        removed = _product(normals[:, None], basis[:, :, : normals.shape[2]])
        hat = hat - _product(removed.mT, removed)
    leverage, rotation = eigen(hat)
    return _product(blocks, rotation), leverage


def _product(a: Array, b: Array) -> Array:
    """AB in each cluster. For tiny matrices, NumPy's inner loop runs over the batch instead."""
    if a.shape[2] * a.shape[3] * b.shape[3] > _TINY_PRODUCT:
        return a @ b
    return np.einsum("rcij,rcjk->rcik", np.asfortranarray(a), np.asfortranarray(b), order="F")


def crossing_basis(model: HasLeverage, theta: Array, crossing: Sequence[Groups]) -> Array:
    """What those factors add to the other absorbed ones, as columns that are 0 or orthonormal."""
    assert model.effects
    others = [factor for factor in model.effects.needed if factor not in crossing]
    weights = model.demeaning_weights(theta)
    columns = np.concatenate([f.codes == np.arange(f.count)[:, None] for f in crossing])[None] * 1.0
    root = np.ones((1, 1, 1)) if weights is None else np.sqrt(weights)[:, None]
    lengths = np.maximum(np.linalg.norm(columns * root, axis=2, keepdims=True), TINY)
    if others:
        columns = Effects(others).demean(columns, weights)
    columns = columns * root
    columns /= lengths
    values, vectors = eigen(columns @ columns.mT)
    scales = np.where(values > _ZERO_EIGENVALUE, values, np.inf) ** -0.5
    return (vectors * scales[:, None]).mT @ columns
