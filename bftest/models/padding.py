"""Samples of different lengths in one batch.

Each has the same number of clusters, and each cluster has a place with room for the largest that
any sample puts there. The spare rows have a weight of zero. A model's n is then the length of its
arrays, which cancels in every statistic, and only the counts of rows need to know the difference.
"""

from dataclasses import dataclass

import numpy as np

from bftest.numerics import Array, Groups, Index, Mask


@dataclass(frozen=True, eq=False)
class Padding:
    """Which rows are real, (R, n), and the sample's own number for the cluster in each place."""

    present: Mask
    clusters: Index

    def take(self, index: Index | slice) -> "Padding":
        """That of the chosen replications."""
        return Padding(self.present[index], self.clusters[index])

    @property
    def rows(self) -> Index:
        """How many each sample has, (R,)."""
        return np.count_nonzero(self.present, axis=1)

    def sizes(self, groups: Groups) -> Array:
        """The real rows in each of those groups, (R, count)."""
        return groups.totals(self.present.astype(float))

    def in_own_order(self, values: Array) -> Array:
        """Values (R, k, C) by the clusters' places, put in the order of their own samples."""
        return np.take_along_axis(values, np.argsort(self.clusters)[:, None], axis=2)
