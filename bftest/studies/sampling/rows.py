"""The rows of a study's samples: their clusters, their periods, and those that are discarded."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property
from typing import Any

import numpy as np

from bftest.numerics import Array, Groups, Index, TimeIndex, lag_pairs

ROW, CLUSTER, PERIOD = POSITIONS = "row()", "cluster()", "period()"


class Unit(Enum):
    """What gets one draw."""

    ROW = "row"
    CLUSTER = "cluster"
    PERIOD = "period"


@dataclass(frozen=True, eq=False)
class SampleRows:
    """The n rows that are kept, cluster after cluster, and the burn-in that is drawn with them.

    Time runs through all the rows or, in a `panel`, starts again in each cluster. The burn-in comes
    before each such series.
    """

    n: int
    burn_in: int = 0
    clusters: Groups | None = None  # of the rows that are kept
    panel: bool = False
    levels: Mapping[str, Groups] = field(default_factory=dict)  # of a file's absorbed columns

    @cached_property
    def periods(self) -> Groups:
        """The kept rows by their places in their clusters."""
        assert self.clusters is not None
        return Groups(self.clusters.places)

    @cached_property
    def time_index(self) -> TimeIndex | None:
        """That of the kept rows of a panel."""
        if not (self.panel and self.clusters):
            return None
        return TimeIndex(self.clusters.codes, self.periods.codes)

    def count(self, unit: Unit) -> int:
        """How many rows, clusters or periods are kept."""
        if unit is Unit.ROW or self.clusters is None:
            return self.n
        return (self.clusters if unit is Unit.CLUSTER else self.periods).count

    def labels(self, with_periods: bool) -> dict[str, np.ndarray]:
        """Any columns `cluster` and `period`, (1, n), which count from 1."""
        if self.clusters is None:
            return {}
        periods = {"period": self.periods.codes[None] + 1} if with_periods else {}
        return {"cluster": self.clusters.codes[None] + 1, **periods}

    # The rest is about the rows that are drawn.

    @property
    def length(self) -> int:
        return self.n + self.burn_in * (self.count(Unit.CLUSTER) if self.panel else 1)

    @cached_property
    def groups(self) -> dict[Unit, Groups]:
        """Their clusters and their periods, if there are clusters."""
        if self.clusters is None:
            return {}
        clusters = Groups(np.arange(self.clusters.count).repeat(self.clusters.sizes + self.burn_in))
        return {Unit.CLUSTER: clusters, Unit.PERIOD: Groups(clusters.places)}

    @cached_property
    def firsts(self) -> dict[Unit, Index]:
        """The first row of each of those groups."""
        return {u: np.unique(g.codes, return_index=True)[1] for u, g in self.groups.items()}

    def drawn(self, unit: Unit) -> int:
        """How many rows, clusters or periods there are, with those of the burn-in."""
        return self.length if unit is Unit.ROW else self.groups[unit].count

    def spread(self, values: Array, unit: Unit) -> Array:
        """A value for each row, from one for each row, cluster or period."""
        return values if unit is Unit.ROW else self.groups[unit].by_row(values)

    def kept(self, unit: Unit = Unit.ROW) -> Any:
        """An index of the rows, clusters or periods that are not burn-in."""
        if unit is Unit.CLUSTER:
            return np.s_[:]
        if unit is Unit.ROW and self.panel and self.burn_in:
            return np.flatnonzero(self.groups[Unit.PERIOD].codes >= self.burn_in)
        return np.s_[self.burn_in :]

    def assigned(self, rng: np.random.Generator, size: int, unit: Unit, count: int) -> Array:
        """In each replication, 1 for `count` of the kept units. Every choice is equally likely."""
        eligible = np.arange(self.drawn(unit))[self.kept(unit)]
        order = rng.random((size, len(eligible))).argpartition(max(count - 1, 0), axis=1)
        assigned = np.zeros((size, self.drawn(unit)))
        np.put_along_axis(assigned, eligible[order[:, :count]], 1, axis=1)
        return assigned

    @cached_property
    def _drawn_index(self) -> TimeIndex | None:
        if not self.panel:
            return None
        return TimeIndex(self.groups[Unit.CLUSTER].codes, self.groups[Unit.PERIOD].codes)

    @cached_property
    def in_time(self) -> Any:
        """The row of each period in turn; in a panel, an array of its rows."""
        if not self.panel:
            return range(self.length)
        periods = self.groups[Unit.PERIOD]
        return np.split(np.argsort(periods.codes, kind="stable"), periods.sizes.cumsum()[:-1])

    def shifted(self, values: Array, periods: int) -> Array:
        """The values of so many periods earlier, with 0 before the first."""
        later, earlier = lag_pairs(self.length, periods, self._drawn_index)
        result = np.zeros_like(values)
        result[:, later] = values[:, earlier]
        return result

    def position(self, name: str) -> Array:
        """row(), cluster() or period(), (1, length). They count from 1, and back into a burn-in."""
        if self.clusters is None:
            return np.arange(1.0 - self.burn_in, self.n + 1)[None]
        cluster = self.groups[Unit.CLUSTER].codes
        period = self.groups[Unit.PERIOD].codes + 1.0 - self.burn_in
        row = self.clusters.starts[cluster] + period
        return {ROW: row, CLUSTER: cluster + 1.0, PERIOD: period}[name][None]
