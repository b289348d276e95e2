"""The hat matrix H of a model's working regression, with its absorbed effects.

Nothing here is n by n. A cluster is cut down to at most one row more than there are columns, and
its rows are then rotated so that its block of H is diagonal. Least squares does not notice either
step, and a cluster's adjustment (I − H)^−κ becomes one factor for each row.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from bftest.covariances.base import Estimate
from bftest.effects.absorbed import Effects
from bftest.models import HasLeverage, Model
from bftest.numerics import Array, Cholesky, Groups, Index, finite, mean_outer, multiply

_FULL_LEVERAGE = 1 - 1e-8  # a row with more is fitted exactly, and has no residual
_ZERO_EIGENVALUE = 1e-9  # in the Gram matrix of dummies of length 1
_MOST_NUMBERS, _MOST_OPERATIONS = 5e7, 5e10  # that the dummies of absorbed effects may take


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
        scores = self.design * (self.adjustments(power) * self.residuals)[:, None]
        totals = self.clusters.totals(scores) if self.clusters else scores
        return multiply(self.gram.lower, multiply(totals @ totals.mT, self.gram.lower.mT))


def unit_normals(gram: Cholesky, jacobian: Array) -> Array:
    """Orthonormal rows (R, q, p) that span G, in the coordinates of the whitened design."""
    normals = gram.whiten(jacobian.mT).mT
    return Cholesky(multiply(normals, normals.mT)).whiten(normals)


def crossing_factors(model: Model, clusters: Groups | None) -> tuple[Groups, ...]:
    """The absorbed factors that need dummies in H.

    One that is nested in the clusters does not. Nor, for independent rows, does the largest.
    """
    factors = model.effects.needed if model.effects else ()
    if clusters is None:
        return factors[1:]
    return tuple(factor for factor in factors if not factor.lies_within(clusters))


def dummies_fit(model: Model, clusters: Groups | None, share: float = 1) -> bool:
    """Whether those dummies take at most this share of the memory and time that they may."""
    count = sum(factor.count for factor in crossing_factors(model, clusters))
    return (
        model.n * count <= share * _MOST_NUMBERS and model.n * count**2 <= share * _MOST_OPERATIONS
    )


def independent_rows(at: Estimate, with_dummies: bool = True) -> Rows:
    """The working regression at θ̂, for rows that are not clustered."""
    model = at.model
    assert isinstance(model, HasLeverage)
    gram, basis = _orthonormal(at, crossing_factors(model, None) if with_dummies else ())
    leverage, residuals = (basis * basis).sum(axis=1), model.hat_residuals(at.theta)
    if not model.effects:
        return Rows(gram, basis, residuals, leverage)
    largest = model.effects.needed[0]
    absorbed = Effects([largest]).leverage(model.demeaning_weights(at.theta))
    return Rows(gram, basis, residuals, leverage + absorbed, None, largest, np.sqrt(absorbed))


def absorbed_leverage(at: Estimate) -> Array:
    """What the absorbed effects add to the diagonal of H, (R, n)."""
    model = at.model
    assert isinstance(model, HasLeverage) and model.effects
    weights = model.demeaning_weights(at.theta)
    largest, *others = model.effects.needed
    leverage = Effects([largest]).leverage(weights)
    return (
        leverage + (_dummies(others, [largest], weights) ** 2).sum(axis=1) if others else leverage
    )


def clustered_rows(at: Estimate, clusters: Groups, with_dummies: bool = True) -> Rows:
    """The working regression, rotated within the clusters. On a null, H is the restricted one."""
    model = at.model
    assert isinstance(model, HasLeverage)
    crossing = crossing_factors(model, clusters) if with_dummies else ()
    gram, basis = _orthonormal(at, crossing)
    normals = None if at.jacobian is None else unit_normals(gram, at.jacobian)
    columns = _stacked(basis, model.hat_residuals(at.theta)[:, None])
    usable = finite(columns) & (True if normals is None else finite(normals))
    if not usable.all():  # LAPACK would refuse the whole batch
        columns = np.where(usable[:, None, None], columns, 0)
        normals = None if normals is None else np.nan_to_num(normals, posinf=0, neginf=0)
    rotated, leverages, sizes = [], [], []
    for members in _by_size(clusters):
        blocks, leverage = _rotated(np.moveaxis(columns[:, :, members], 1, 3), normals)
        rotated.append(blocks.reshape(len(blocks), -1, blocks.shape[3]))
        leverages.append(leverage.reshape(len(leverage), -1))
        sizes += [blocks.shape[2]] * len(members)
    columns = np.ascontiguousarray(np.concatenate(rotated, axis=1).mT)
    columns[~usable] = np.nan
    groups = Groups(np.arange(clusters.count).repeat(sizes))
    return Rows(gram, columns[:, :-1], columns[:, -1], np.concatenate(leverages, axis=1), groups)


def _by_size(clusters: Groups) -> Iterator[Index]:
    """For each size, the rows (clusters, size) of the clusters that have it."""
    narrow = clusters.codes.astype(np.min_scalar_type(clusters.count))  # which sorts faster
    order, ends = np.argsort(narrow, kind="stable"), np.cumsum(clusters.sizes)
    for size in np.unique(clusters.sizes):
        yield order[ends[clusters.sizes == size, None] + np.arange(-size, 0)]


def _rotated(blocks: Array, normals: Array | None) -> tuple[Array, Array]:
    """Clusters (R, C, rows, columns) with their leverages. The last column holds the residuals."""
    if blocks.shape[2] > blocks.shape[3]:
        blocks = np.asarray(np.linalg.qr(blocks, mode="r"))
    hat = blocks[..., :-1] @ blocks[..., :-1].mT
    if normals is not None:
        removed = blocks[..., : normals.shape[2]] @ normals.mT[:, None]
        hat = hat - removed @ removed.mT
    if blocks.shape[2] == 1:
        return blocks, hat[..., 0]
    leverage, rotation = np.linalg.eigh(hat)
    return rotation.mT @ blocks, leverage


def _orthonormal(at: Estimate, crossing: Sequence[Groups]) -> tuple[Cholesky, Array]:
    """The factor of X'X, and orthonormal columns for X and then for the crossing factors."""
    model = at.model
    assert isinstance(model, HasLeverage)
    design = model.hat_design(at.theta)
    gram = Cholesky(mean_outer(design) * model.n)
    basis = np.ascontiguousarray(gram.whiten(np.eye(design.shape[1])[None])) @ design
    if not crossing:
        return gram, basis
    assert model.effects
    others = [factor for factor in model.effects.needed if factor not in crossing]
    return gram, _stacked(basis, _dummies(crossing, others, model.demeaning_weights(at.theta)))


def _dummies(factors: Sequence[Groups], others: Sequence[Groups], weights: Array | None) -> Array:
    """Columns (R, levels, n) that span what the factors add to the others. Each is 0 or a unit."""
    columns = np.concatenate([f.codes == np.arange(f.count)[:, None] for f in factors])[None] * 1.0
    root = np.ones((1, 1, 1)) if weights is None else np.sqrt(weights)[:, None]
    lengths = np.linalg.norm(columns * root, axis=2, keepdims=True)
    if others:
        columns = Effects(others).demean(columns, weights)
    columns = np.nan_to_num(columns * root / lengths, posinf=0, neginf=0)
    values, vectors = np.linalg.eigh(columns @ columns.mT)
    scales = np.where(values > _ZERO_EIGENVALUE, values, np.inf) ** -0.5
    return (vectors * scales[:, None]).mT @ columns


def _stacked(first: Array, second: Array) -> Array:
    """The columns of both, either of which may be shared by the batch."""
    size = max(len(first), len(second))
    return np.concatenate([np.broadcast_to(a, (size, *a.shape[1:])) for a in (first, second)], 1)
