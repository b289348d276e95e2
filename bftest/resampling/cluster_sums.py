"""Wild cluster resamples of a linear regression, at a cost that does not depend on n.

A resample is y = Xθ̃ + vₖe in cluster k. With sₖ = Xₖ'eₖ and Hₖ = Xₖ'Xₖ, its estimate is
θ̃ + (X'X)⁻¹Σvₖsₖ, and cluster k's score at any θ is vₖsₖ − Hₖ(θ − θ̃). Absorbed
effects that cross the clusters count there as further columns of X, whose estimates move too.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from bftest.covariances.leverage import crossing_basis, crossing_factors
from bftest.models import Local, Model, Quadratic
from bftest.numerics import Array, Cholesky, Groups
from bftest.resampling.draws import Draws

_CACHED = 60_000  # numbers in the cluster scores of one slice of the resamples


class ClusterSums(Model):
    """The resamples of every replication of a LinearLeastSquares, drawn around `centre` (R, p).

    Searches take parts of `approximation` alone, so the sums never need to be taken apart.
    """

    batched = ()
    quadratic = concave = metric_is_hessian = True

    def __init__(self, model: Any, centre: Array, groups: Groups, draws: Draws) -> None:
        approximation: Quadratic = model.approximation
        self.n, self.effects = model.n, model.effects
        design, (count, p) = model.hat_design(centre), centre.shape
        self._centre = centre[:, None]
        residuals = model.residuals(centre)[:, None]
        crossing = crossing_factors(self.effects, groups)
        dummies = crossing_basis(model, centre, crossing) if crossing else design[:, :0]

        def totals(values: Array) -> Array:
            """In the order in which the clusters get their multipliers."""
            sums = groups.totals(values)
            return model.padding.in_own_order(sums) if model.padding else sums

        self._scores = totals(design * residuals)  # (R, p, C)
        columns = [*design.swapaxes(0, 1), *dummies.swapaxes(0, 1)]
        grams = np.stack([totals(design * column[:, None]) for column in columns], axis=1)
        self._grams = grams.reshape(len(design), len(columns), -1)  # (R, p + dummies, p·C)
        self._signs = draws.wild(groups.count).reshape(count, draws.size, -1)
        self._rows = draws.repeated(model.rows) if model.padding else model.rows
        self._effects_moves = self._signs[:, :, :0]
        if crossing:  # the dummies are orthonormal
            self._effects_moves = self._signs @ totals(dummies * residuals).mT
        influences = Cholesky(approximation.metric).solve(self._scores) / self.n
        maximisers = self._centre + self._signs @ np.ascontiguousarray(influences.mT)
        self.start = np.asfortranarray(maximisers.reshape(-1, p))
        # σ² only sets the scale of tolerances here, so the sample's own serves its resamples.
        metric, scale = draws.repeated(approximation.metric), draws.repeated(approximation.scale)
        self.approximation = Quadratic(self.n, self.start, np.asfortranarray(metric), scale)

    @property
    def rows(self) -> Any:
        return self._rows

    def local(self, theta: Array) -> Local:
        return self.approximation.local(theta)

    def score_variance(self, theta: Array, outer: Callable[[Array], Array]) -> Array:
        """What the `outer` of `Cluster` would give."""
        (count, size, clusters), p = self._signs.shape, theta.shape[1]
        moves = np.ascontiguousarray(theta).reshape(count, size, p) - self._centre
        moves = np.concatenate([moves, self._effects_moves], axis=2)
        products = np.empty((count, size, p, p))
        step = max(1, _CACHED // (count * p * clusters))
        for some in (slice(first, first + step) for first in range(0, size, step)):
            scores = (moves[:, some] @ self._grams).reshape(count, -1, p, clusters)
            scores -= self._signs[:, some, None] * self._scores[:, None]
            np.matmul(scores, scores.mT, out=products[:, some])
        return np.asfortranarray(products.reshape(-1, p, p)) / self.n

    def terms(self, theta: Array, anchor: Array) -> Array:
        raise NotImplementedError("a resample keeps no observations")

    def scores(self, theta: Array) -> Array:
        raise NotImplementedError("a resample keeps no observations")
