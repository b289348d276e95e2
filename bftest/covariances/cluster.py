"""Cluster-robust covariances. Cluster k, one of C, has the total score tₖ."""

from functools import cached_property
from typing import ClassVar

import numpy as np

from bftest.covariances.base import Covariance, Estimate, Robust, Scheme
from bftest.models import HasLeverage, Model
from bftest.numerics import Array, Groups, mean_outer

_MANY_ROWS = 100_000  # with as many, it pays to sum the scores one column at a time


class Cluster(Robust):
    """B = C/(C − 1)·(n − 1)/(n − p)·Σtₖtₖ'/n: Liang and Zeger (1986), with Stata's factor."""

    name = "cluster"
    needs_clusters = dependent = True
    bootstrap: ClassVar[Scheme | None] = Scheme.WILD_CLUSTER

    def outer(self, scores: Array) -> Array:
        return _outer_of_totals(scores, self.clusters[0])

    def variance(self, at: Estimate) -> Array:
        model = at.model
        is_large_and_linear = model.n >= _MANY_ROWS and model.quadratic
        if self.two_way or not (is_large_and_linear and isinstance(model, HasLeverage)):
            return super().variance(at)
        design, residuals = model.hat_design(at.theta), model.hat_residuals(at.theta)
        totals = [self.clusters[0].totals(x * residuals) for x in design.swapaxes(0, 1)]
        outer = mean_outer(np.stack(totals, axis=1)) * (self.cluster_count / model.n)
        return (outer.T * self.correction(at)).T

    def correction(self, at: Estimate) -> float:
        n, count, effects = at.model.rows, self.cluster_count, at.model.effects
        absorbed = effects.count_for(self.clusters) if effects else 0
        return count / (count - 1) * (n - 1) / (n - at.free - absorbed)

    def degrees_of_freedom(self, model: Model) -> int:
        return self.cluster_count - 1

    def __str__(self) -> str:
        return f"{self.name} ({' and '.join(f'{g.count:,}' for g in self.clusters)} clusters)"


class CR0(Cluster):
    """B = Σtₖtₖ'/n (Liang and Zeger, 1986)."""

    name = "CR0"

    def correction(self, at: Estimate) -> float:
        return 1


class CR1(Cluster):
    """Another name for `cluster`. clubSandwich calls it CR1S."""

    name = "CR1"


class ScaledCR0(CR0):
    """CR0 times C/(C − 1), which is the same whether effects are absorbed or are dummies."""

    def correction(self, at: Estimate) -> float:
        return self.cluster_count / (self.cluster_count - 1)


class TwoWayCluster(Cluster):
    """B = B₁ + B₂ − B₁₂, the last by their cells (Cameron, Gelbach and Miller, 2011)."""

    bootstrap = None

    @cached_property
    def cells(self) -> Groups:
        """The intersections of the two clusterings."""
        return self.clusters[0].crossed(self.clusters[1])

    def with_clusters(self, groups: Groups) -> Covariance:
        """The one-way covariance of the same kind."""
        return Cluster((groups,))

    def outer(self, scores: Array) -> Array:
        first, second = (_outer_of_totals(scores, groups) for groups in self.clusters)
        return first + second - _outer_of_totals(scores, self.cells)


class ByClusterAndPeriod(TwoWayCluster):
    """The same in a study, whose two clusterings are its clusters and its periods."""

    name = "two-way"


def _outer_of_totals(scores: Array, groups: Groups) -> Array:
    return mean_outer(groups.totals(scores)) * (groups.count / scores.shape[2])
