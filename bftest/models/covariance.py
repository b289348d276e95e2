"""Estimators of B, the variance of √n times the score, from each observation's score."""

from dataclasses import dataclass

import numpy as np

from bftest.numerics.linalg import Array, Cholesky, Index, mean_outer, multiply

KINDS = ("model", "HC0", "HC1", "HC2", "HC3", "cluster", "HAC")


@dataclass(frozen=True, eq=False)
class Covariance:
    """A choice of estimator. `clusters` numbers each observation's cluster from 0."""

    kind: str = "model"
    clusters: Index | None = None
    lags: int = 0

    @property
    def robust(self) -> bool:
        """Whether B is estimated from the scores and not implied by the model."""
        return self.kind != "model"

    @property
    def uses_leverage(self) -> bool:
        """Whether `estimate` needs the design."""
        return self.kind in ("HC2", "HC3")

    def estimate(self, scores: Array, design: Array | None, jacobian: Array | None) -> Array:
        """B from uncentred scores (R, p, n).

        With G given, the point is on the null, and the corrections use the restricted model's
        degrees of freedom and leverage. The full model's would make LM almost never reject at
        small n.
        """
        _, p, n = scores.shape
        residual_df = n - p + (0 if jacobian is None else jacobian.shape[1])
        if design is not None:
            room = 1 - leverage(design, jacobian)
            weights = 1 / np.where(room > 1e-10, room, np.nan)
            return mean_outer(scores, weights if self.kind == "HC2" else weights * weights)
        if self.clusters is not None:
            totals = _cluster_totals(scores, self.clusters)
            groups = totals.shape[2]
            correction = groups / (groups - 1) * (n - 1) / residual_df
            return mean_outer(totals) * (groups / n * correction)
        if self.kind == "HAC":
            return _newey_west(scores, self.lags)
        return mean_outer(scores) * (n / residual_df if self.kind == "HC1" else 1)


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


def _cluster_totals(scores: Array, clusters: Index) -> Array:
    order = np.argsort(clusters, kind="stable")
    firsts = np.flatnonzero(np.diff(clusters[order], prepend=-1))
    return np.add.reduceat(scores.take(order, axis=2), firsts, axis=2)


def _newey_west(scores: Array, lags: int) -> Array:
    total = mean_outer(scores)
    for lag in range(1, lags + 1):
        cross = scores[:, :, lag:] @ scores[:, :, :-lag].mT / scores.shape[2]
        total = total + (1 - lag / (lags + 1)) * (cross + cross.mT)
    return total


def wild_signs(covariance: Covariance, rng: np.random.Generator, size: int, n: int) -> Array:
    """(size, n) Rademacher multipliers, equal within each cluster."""
    groups = np.arange(n) if covariance.clusters is None else covariance.clusters
    return np.where(rng.random((size, groups.max() + 1)) < 0.5, -1.0, 1.0)[:, groups]
