"""The rows of a study's samples that a model is fitted to: those that `test` would keep.

That leaves out rows with a weight of zero. With absorbed effects, it also leaves out singletons,
and for counts the levels that have only zeros.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bftest.models.effects.absorbed import Effects
from bftest.models.effects.uninformative import uninformative_rows
from bftest.models.padding import Padding
from bftest.numerics import Array, Groups, Index, Mask, TimeIndex
from bftest.studies.sampling.rows import SampleRows
from bftest.studies.sampling.variables import GIVE_CLUSTERS, Data

NO_CLUSTERS = f"there are no clusters. {GIVE_CLUSTERS}"


@dataclass(frozen=True, eq=False)
class KeptRows:
    """Some of the rows, with their groups numbered anew.

    `index` (R, n) or (1, n) says which they are. Where it is None, they are all the rows.
    """

    n: int
    index: Index | None = None
    clusters: Groups | None = None
    periods: Groups | None = None
    time_index: TimeIndex | None = None
    effects: Effects | None = None
    padding: Padding | None = None  # with any, `index` has spare rows too

    @classmethod
    def of(cls, rows: SampleRows, factors: Sequence[str], index: Index | None = None) -> "KeptRows":
        """The rows of `index`, which must be laid out alike in each of its replications."""
        groups, times = dict(rows.levels), rows.time_index
        if rows.clusters:
            groups = {"cluster": rows.clusters, "period": rows.periods} | groups
        if index is not None:
            groups = {name: each.take(index[0]) for name, each in groups.items()}
            times = times and TimeIndex(groups["cluster"].codes, times.periods[index[0]])
        n = rows.n if index is None else index.shape[1]
        clusters, periods = (rows.clusters and groups[name] for name in ("cluster", "period"))
        effects = Effects([groups[name] for name in factors]) if factors else None
        return cls(n, index, clusters, periods, times, effects)

    def spread(self, values: Array, length: int) -> Array:
        """Values of these rows, in their places among that many. The others are NaN."""
        index = np.arange(self.n)[None] if self.index is None else self.index
        if self.padding:
            index = np.where(self.padding.present, index, length)
        every = np.full((len(values), length + 1), np.nan)
        np.put_along_axis(every, index, values, axis=1)
        return every[:, :length]

    def take(self, data: Data) -> Data:
        """These rows of a batch of samples."""
        if self.index is None:
            return data
        return {name: _taken(x, self.index) for name, x in data.items()}


def _taken(values: Array, index: Index) -> Array:
    """As `take_along_axis` on the second axis, which is three times slower."""
    return values.take(index + values.shape[1] * np.arange(len(values))[:, None])


def informative(
    rows: SampleRows, factors: Sequence[str], counts: Array | None = None, among: Mask | bool = True
) -> Mask:
    """Which of those rows to keep, (R, n) or (1, n). `counts` is the outcome of a count model."""
    if (effects := KeptRows.of(rows, factors).effects) is None:
        return np.atleast_2d(among)
    all_zero, singletons = uninformative_rows(effects.factors, counts, among)
    return np.atleast_2d(among & ~(all_zero | singletons))


def layouts(rows: SampleRows, kept: Mask) -> Index:
    """A number for each replication, shared by those whose kept rows are laid out alike.

    It does not matter which of several equal clusters are lost, so a batch has few layouts.
    """
    if rows.levels:
        return np.unique(kept, axis=0, return_inverse=True)[1].ravel()
    if rows.clusters is None:
        return kept.sum(axis=1)
    ranks = rows.clusters.by_row(np.cumsum(rows.clusters.totals(kept.astype(float)) > 0, axis=1))
    places = np.where(kept, ranks * rows.periods.count + rows.periods.codes, np.iinfo(np.intp).max)
    return np.unique(np.sort(places, axis=1), axis=0, return_inverse=True)[1].ravel()


def positions(kept: Mask) -> Index:
    """The kept rows' positions, for replications that keep equally many."""
    return np.nonzero(kept)[1].reshape(len(kept), -1)
