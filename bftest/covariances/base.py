"""Estimators of B, the variance of √n times the score, from each observation's score."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bftest.effects.absorbed import Effects
from bftest.errors import InputError
from bftest.numerics.batches import Array, Index
from bftest.numerics.groups import Groups, TimeIndex
from bftest.numerics.linalg import Cholesky, mean_outer, multiply

KINDS = ("model", "HC0", "HC1", "HC2", "HC3", "cluster", "HAC")


@dataclass(frozen=True)
class Covariance:
    """A choice of estimator, with one or two clusterings. Without a clock, rows are periods."""

    kind: str = "model"
    clusters: tuple[Groups, ...] = ()
    lags: int = 0
    time_index: TimeIndex | None = None

    @property
    def robust(self) -> bool:
        """Whether B is estimated from the scores and not implied by the model."""
        return self.kind != "model"

    @property
    def dependent(self) -> bool:
        """Whether it allows for correlation between observations."""
        return self.kind in ("cluster", "HAC")

    @property
    def two_way(self) -> bool:
        """Whether it has two clusterings."""
        return len(self.clusters) > 1

    @property
    def uses_leverage(self) -> bool:
        """Whether each score is scaled up by its leverage."""
        return self.kind in ("HC2", "HC3")

    @property
    def cluster_count(self) -> int:
        """C, which for two clusterings is the smaller number."""
        return min(groups.count for groups in self.clusters)

    @cached_property
    def _cells(self) -> Groups:
        return self.clusters[0].crossed(self.clusters[1])

    def __str__(self) -> str:
        if self.clusters:
            return f"cluster ({' and '.join(f'{g.count:,}' for g in self.clusters)} clusters)"
        return f"HAC ({self.lags} lags)" if self.kind == "HAC" else self.kind

    def outer(self, scores: Array, hat: Array | None = None) -> Array:
        """B from uncentred scores (R, p, n) and leverages (R, n), before `correction`."""
        if hat is not None:
            weights = 1 / np.where(1 - hat > 1e-10, 1 - hat, np.nan)
            return mean_outer(scores, weights if self.kind == "HC2" else weights * weights)
        if self.clusters:
            first, *second = (_clustered(scores, groups) for groups in self.clusters)
            return first + second[0] - _clustered(scores, self._cells) if second else first
        return self._newey_west(scores) if self.kind == "HAC" else mean_outer(scores)

    def correction(self, n: int, free: int, effects: Effects | None, restricted: bool) -> float:
        """The small-sample factor, for `free` parameters: p, or p − q on the null."""
        rank = effects.rank if effects else 0
        if self.clusters:
            counted = effects.count_for(self.clusters) if effects else 0
            return self.cluster_count / (self.cluster_count - 1) * (n - 1) / (n - free - counted)
        if self.kind == "HC1":
            return n / (n - free - rank)
        if not (restricted and effects and self.kind in ("HC0", "HAC")):
            return 1
        # Demeaning shrinks each squared score. It also makes neighbours in a level agree, and HAC
        # counts some of that back. This is the inverse of both, for independent rows.
        groups, agreement = effects.largest, 0.0
        for lag in range(1, self.lags + 1):
            later, earlier = (groups.codes[rows] for rows in self._pairs(lag))
            sizes = groups.sizes[later[later == earlier]]
            agreement += 2 * (1 - lag / (self.lags + 1)) * (1 / sizes**2).sum()
        return 1 / ((n - rank) / n + agreement / (n - groups.count))

    def _pairs(self, lag: int) -> tuple[Index | slice, Index | slice]:
        return self.time_index.pairs(lag) if self.time_index else (np.s_[lag:], np.s_[:-lag])

    def _newey_west(self, scores: Array) -> Array:
        total = mean_outer(scores)
        for lag in range(1, self.lags + 1):
            later, earlier = self._pairs(lag)
            cross = scores[:, :, later] @ scores[:, :, earlier].mT / scores.shape[2]
            total = total + (1 - lag / (self.lags + 1)) * (cross + cross.mT)
        return total


def choose_covariance(
    kind: str,
    lags: int | None,
    n: int,
    clusters: tuple[Groups, ...],
    time_index: TimeIndex | None = None,
) -> Covariance:
    """The estimator of that kind, given what is known of how the n observations belong together."""
    if kind == "cluster":
        if min(groups.count for groups in clusters) < 2:
            raise InputError("too few clusters: there is only one. Use a finer grouping.")
        return Covariance(kind, clusters)
    if kind != "HAC":
        return Covariance(kind)
    if lags is None:
        periods = int(np.bincount(time_index.panels).max()) if time_index else n
        lags = math.floor(4 * (periods / 100) ** (2 / 9))  # Newey and West (1994)
    if lags >= n:
        raise InputError(f"{lags} lags are too many for {n} rows. Give 0 to {n - 1}.")
    return Covariance(kind, lags=lags, time_index=time_index)


def _clustered(scores: Array, groups: Groups) -> Array:
    return mean_outer(groups.totals(scores)) * (groups.count / scores.shape[2])


def leverage(design: Array, jacobian: Array | None) -> Array:
    """The diagonal of the hat matrix, (R, n), for the tangent space of the null if G is given."""
    _, p, n = design.shape
    gram = Cholesky(mean_outer(design))
    whitener = gram.whiten(np.eye(p)[None])
    white = np.ascontiguousarray(whitener) @ design
    total = np.einsum("rin,rin->rn", white, white)
    if jacobian is not None:
        normals = multiply(jacobian, whitener.mT)
        unit_normals = Cholesky(multiply(normals, normals.mT)).whiten(normals)
        removed = np.ascontiguousarray(unit_normals) @ white
        total = total - np.einsum("rin,rin->rn", removed, removed)
    return total / n
