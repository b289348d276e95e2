"""Samples that are drawn with replacement from a data file: its rows, or its whole clusters."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from bftest.numerics import Array, Groups, Index
from bftest.studies.sampling.rows import CLUSTER, SampleRows, Unit
from bftest.studies.sampling.streams import Streams

_STREAM = "resampled units"  # a variable's draws have a number after the space


@dataclass(frozen=True, eq=False)
class Population:
    """The rows of a file. A unit is one of its `clusters` or, without them, one row.

    `factors` are the columns whose effects some model absorbs.
    """

    rows: int
    clusters: Groups | None = None
    factors: Mapping[str, Groups] = field(default_factory=dict)

    @cached_property
    def units(self) -> Groups:
        return self.clusters or Groups(np.arange(self.rows))

    @cached_property
    def members(self) -> Index:
        """The rows, unit after unit."""
        return np.argsort(self.units.codes, kind="stable")

    @cached_property
    def has_equal_sizes(self) -> bool:
        return not np.ptp(self.units.sizes)

    @cached_property
    def nested(self) -> dict[str, Index]:
        """For each factor that is nested in the clusters, a row's level within its own cluster."""
        if (clusters := self.clusters) is None:
            return {}
        inside = {name: x for name, x in self.factors.items() if x.lies_within(clusters)}
        return {name: _numbered_within(levels, clusters) for name, levels in inside.items()}

    @cached_property
    def finer_factors(self) -> list[str]:
        """The nested factors that have several levels in some cluster."""
        return [name for name, within in self.nested.items() if within.any()]

    @cached_property
    def levels_within(self) -> tuple[Index, Index, Index]:
        """Each row's level of the finer factor, its place in that, and (units, levels) their sizes.

        Without such a factor, each unit has one level.
        """
        finer = self.finer_factors
        assert len(finer) <= 1
        level = self.nested[finer[0]] if finer else np.zeros(self.rows, dtype=np.intp)
        shape = (self.units.count, level.max() + 1)
        cells = np.ravel_multi_index((self.units.codes, level), shape)
        order, place = np.argsort(cells, kind="stable"), np.empty_like(level)
        place[order] = Groups(cells[order]).places
        return level, place, np.bincount(cells, minlength=math.prod(shape)).reshape(shape)

    def typical_rows(self, n: int) -> SampleRows:
        """Those of a sample of n units that are all of about the average size."""
        rows = round(n * self.rows / self.units.count)
        return SampleRows(rows, clusters=self.clusters and Groups(np.arange(rows) * n // rows))

    def fewest_rows(self, n: int) -> SampleRows:
        """Those of a sample of n units that are all the smallest."""
        rows = n * int(self.units.sizes.min())
        return SampleRows(rows, clusters=self.clusters and Groups.equal(rows, n))

    def resample(self, streams: Streams, size: int, n: int) -> "Resamples":
        """The next `size` samples of n units."""
        uniforms = streams.generator(_STREAM).random((size, n))
        return Resamples(self, (uniforms * self.units.count).astype(np.intp))


def _numbered_within(levels: Groups, clusters: Groups) -> Index:
    """Each row's level, counted from 0 in each cluster and from the largest level down."""
    owners = levels.owners(clusters)
    order, numbers = np.lexsort((-levels.sizes, owners)), np.empty_like(owners)
    numbers[order] = Groups(owners[order]).places
    return numbers[levels.codes]


@dataclass(frozen=True, eq=False)
class Resamples:
    """A batch of samples, by the units (R, n) that each has drawn.

    Its columns have two forms. *End to end*, one row of numbers holds all the samples in turn.
    *Side by side*, each sample has a row of its own, and a short one repeats its last value.
    """

    population: Population
    units: Index

    def take(self, index: Index) -> "Resamples":
        """The chosen replications."""
        return replace(self, units=self.units[index])

    @cached_property
    def sizes(self) -> Index:
        """The rows of each unit, (R, n)."""
        return self.population.units.sizes[self.units]

    @cached_property
    def lengths(self) -> Index:
        """The rows of each sample, (R,)."""
        return self.sizes.sum(axis=1)

    @property
    def rows(self) -> int | Index:
        """Those lengths; one number if no sample from this file can have another."""
        return int(self.lengths[0]) if self.population.has_equal_sizes else self.lengths

    @cached_property
    def samples(self) -> Groups:
        """The rows end to end, by their replications."""
        return Groups(np.arange(len(self.units)).repeat(self.lengths))

    @cached_property
    def _drawn_units(self) -> Groups:
        """The rows end to end, by their units. One that is drawn twice counts as two."""
        return Groups(np.arange(self.units.size).repeat(self.sizes.ravel()))

    @cached_property
    def sources(self) -> Index:
        """The row of the file from which each row comes, end to end."""
        if (clusters := self.population.clusters) is None:
            return self.units.ravel()
        firsts = clusters.starts[self.units.ravel()]
        return self.population.members[self._drawn_units.by_row(firsts) + self._drawn_units.places]

    @cached_property
    def clusters(self) -> Index:
        """Each row's cluster in its own sample, from 0, end to end."""
        return self._drawn_units.codes % self.units.shape[1]

    @cached_property
    def _positions(self) -> Index:
        """Where each value that is side by side stands end to end."""
        ends = self.lengths.cumsum()[:, None]
        return np.minimum(ends - self.lengths[:, None] + np.arange(self.lengths.max()), ends - 1)

    def side_by_side(self, values: np.ndarray) -> np.ndarray:
        """From values that are end to end."""
        if self.population.has_equal_sizes:
            return values.reshape(len(self.units), -1)
        return values.ravel()[self._positions]

    def end_to_end(self, values: np.ndarray) -> np.ndarray:
        """From values that are side by side."""
        return values[np.arange(values.shape[1]) < self.lengths[:, None]][None]

    def shown(self, columns: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        """The file's columns side by side, after any `cluster`, which counts from 1."""
        own = {"cluster": self.side_by_side(self.clusters + 1)} if self.population.clusters else {}
        sources = self.side_by_side(self.sources)
        return own | {name: x[0, sources] for name, x in columns.items() if name not in own}

    def as_one_sample(self) -> "EndToEnd":
        """The rows on which a study's variables are drawn."""
        clusters = self.population.clusters and self._drawn_units
        return EndToEnd(len(self.sources), clusters=clusters, resamples=self)

    def alike(self) -> Iterator[tuple[Index, SampleRows]]:
        """The replications whose rows fall into the same clusters and levels, with those rows."""
        population = self.population
        clusters = [self.side_by_side(self.clusters)] if population.clusters else []
        levels = self.levels()
        kinds: dict[bytes, list[int]] = {}
        for row, layout in enumerate(np.hstack([self.sizes, *levels.values()])):
            kinds.setdefault(layout.tobytes(), []).append(row)
        for chosen in kinds.values():
            own = np.s_[chosen[0], : self.lengths[chosen[0]]]
            rows = SampleRows(
                int(self.lengths[chosen[0]]),
                clusters=Groups(clusters[0][own]) if clusters else None,
                levels={name: Groups.of(codes[own]) for name, codes in levels.items()},
            )
            yield np.array(chosen), rows

    def levels(self) -> dict[str, Index]:
        """The codes of each absorbed factor, side by side. They may have gaps."""
        return {name: self.side_by_side(self._levels(name)) for name in self.population.factors}

    def _levels(self, name: str) -> Index:
        """End to end. A level within a cluster that is drawn twice counts as two."""
        if (within := self.population.nested.get(name)) is None:
            return self.population.factors[name].codes[self.sources]
        return self.clusters * (within.max() + 1) + within[self.sources]


@dataclass(frozen=True, eq=False, kw_only=True)
class EndToEnd(SampleRows):
    """A batch of resamples as one long sample, so that no draw depends on the batch's size."""

    resamples: Resamples

    def position(self, name: str) -> Array:
        resamples = self.resamples
        return (resamples.clusters if name == CLUSTER else resamples.samples.places)[None] + 1.0

    def assigned(self, rng: np.random.Generator, size: int, unit: Unit, count: int) -> Array:
        owners, units = self.resamples.samples, self.resamples.units
        if unit is not Unit.ROW:
            owners = Groups.equal(units.size, len(units))
        order = np.lexsort((rng.random(len(owners.codes)), owners.codes))
        assigned = np.empty((1, len(order)))
        assigned[0, order] = owners.places < count
        return assigned
