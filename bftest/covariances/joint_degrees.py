"""Satterthwaite's approximation for a question on several equations.

Each equation has its own degrees of freedom, for its part of the question. They are some share of
its effective clusters: the number that it would have if the errors themselves were seen. The joint
degrees of freedom are the mean of those shares, times the effective clusters of the whole question.

So they are exact for one equation, and for equations with the same regressors. Equations on
separate rows add theirs, as in Welch's test. Where two estimates differ only through a few
clusters, their difference has only those.
"""

from collections.abc import Sequence
from functools import reduce
from itertools import combinations_with_replacement

import numpy as np

from bftest.covariances.base import Covariance
from bftest.covariances.joining import Part, correlations, spread_residuals
from bftest.covariances.leverage import unit_normals
from bftest.covariances.pooled import Pooled
from bftest.covariances.satterthwaite import Wishart
from bftest.models import Joint
from bftest.numerics import Array, Cholesky, Groups, congruence, diagonal, eigen, multiply

_NO_PART = 1e-10  # a share of the variance that is only the error of a search on the null


class JointDegrees:
    """What does not depend on the question is computed once."""

    def __init__(self, covariance: Covariance, model: Joint, parts: Sequence[Part]) -> None:
        self._model, self._parts = model, parts
        self._clusters = covariance.clusters[0] if covariance.clusters else None
        self._correlations = correlations(spread_residuals(model, parts), model.present)
        self._designs = [part.design for part in parts]
        self._grams = [Cholesky(design @ design.mT) for design in self._designs]
        self._pooled = [
            Pooled(part.covariance.clusters).variance(part.at) * part.at.model.n for part in parts
        ]

    def wishart(self, jacobian: Array) -> Wishart:
        """For the variance of Gθ̂, if the covariance is a jackknife."""
        bias = df_per_cluster = np.zeros(1)
        for k, (own, share) in enumerate(self._divided(jacobian)):
            size = diagonal(share).mean(axis=1)
            its_bias, its_df = self._alone(k, own, share)
            bias, df_per_cluster = bias + size * its_bias, df_per_cluster + size * its_df
        return Wishart(bias, np.maximum(df_per_cluster * self.effective_count(jacobian), 1))

    def effective_count(self, jacobian: Array) -> Array:
        """How many equal clusters, or rows, would spread the variance of Gθ̂ as evenly, (R,)."""
        spread = [self._spread(k, own) for k, own in enumerate(self.weights(jacobian))]
        return _effective_count(spread, self._correlations, self._clusters)

    def weights(self, jacobian: Array) -> list[Array]:
        """Those (R, q, its rows) of each equation's errors in Gθ̂. All their squares sum to q."""
        return [
            self._weights(k, own, diagonal(share).sum(axis=1))
            for k, (own, share) in enumerate(self._divided(jacobian))
        ]

    def _divided(self, jacobian: Array) -> list[tuple[Array, Array]]:
        """Each equation's part of G, and its share (R, q, q) of the sum of the pooled variances."""
        own = self._model.split(jacobian)
        total = Cholesky(reduce(np.add, self._pooled_variances(own)))
        own = [total.whiten(each) for each in own]
        return list(zip(own, self._pooled_variances(own), strict=True))

    def _pooled_variances(self, jacobians: Sequence[Array]) -> list[Array]:
        matrices = zip(self._grams, jacobians, self._pooled, strict=True)
        return [congruence(gram.solve(each.mT), pooled) for gram, each, pooled in matrices]

    def _alone(self, k: int, jacobian: Array, share: Array) -> tuple[Array, Array]:
        """One equation's bias, and its degrees of freedom for each effective cluster.

        Its part of G may have fewer independent rows than q, or none. Both are then 0.
        """
        part, (values, vectors) = self._parts[k], eigen(share)
        largest_first = np.take_along_axis(vectors, np.argsort(-values)[:, None], axis=2)
        rows, ranks = multiply(largest_first.mT, jacobian), (values > _NO_PART).sum(axis=1)
        bias = df_per_cluster = np.zeros(len(ranks))
        for rank in np.unique(ranks[ranks > 0]):
            found = part.covariance.wishart(part.at, rows[:, :rank])
            normals = unit_normals(self._grams[k], rows[:, :rank])
            weights = self._spread(k, self._contrasts(k, normals))
            count = _effective_count([weights], np.ones((1, 1, 1)), self._clusters)
            bias = np.where(ranks == rank, found.bias, bias)
            df_per_cluster = np.where(ranks == rank, found.df / count, df_per_cluster)
        return bias, df_per_cluster

    def _weights(self, k: int, jacobian: Array, variance: Array) -> Array:
        """Those of one equation's errors in Gθ̂, whose squares sum to that variance."""
        normals = self._grams[k].whiten(jacobian.mT).mT
        factor = np.nan_to_num(np.sqrt(variance / (normals**2).sum(axis=(1, 2))))
        return self._contrasts(k, normals * factor[:, None, None])

    def _contrasts(self, k: int, normals: Array) -> Array:
        """From rows (R, q, p) in the coordinates of its whitened design, to weights of the rows."""
        design = self._designs[k]
        whitener = self._grams[k].whiten(np.eye(design.shape[1])[None])
        return np.ascontiguousarray(multiply(normals, whitener)) @ design

    def _spread(self, k: int, weights: Array) -> Array:
        return self._parts[k].equation.spread(weights, self._model.n)


def _effective_count(
    weights: Sequence[Array], correlation: Array, clusters: Groups | None
) -> Array:
    """q(q + 1)/Σ[tr(γ)² + tr(γ²)], where each cluster has the share γ of the variance of Gθ̂.

    `weights` (R, q, n) are those of each equation's errors, which have that `correlation`.
    """
    errors = np.stack(np.broadcast_arrays(*weights), axis=1)  # (R, K, q, n)
    mixed, q = np.einsum("rjk,rkqn->rjqn", correlation, errors), errors.shape[2]
    total = Cholesky(np.einsum("rksn,rktn->rst", errors, mixed))
    whitener = np.ascontiguousarray(total.whiten(np.eye(q)[None]))[:, None]
    errors, mixed = whitener @ errors, whitener @ mixed
    trace = squares = np.zeros(1)
    for s, t in combinations_with_replacement(range(q), 2):
        entry = np.einsum("rkn,rkn->rn", errors[:, :, s], mixed[:, :, t])
        entry = clusters.totals(entry) if clusters else entry
        trace = trace + entry if s == t else trace
        squares = squares + (1 if s == t else 2) * entry**2
    return q * (q + 1) / (trace**2 + squares).sum(axis=1)
