"""One layout for resamples of unequal clusters, so that they can be fitted together.

The largest cluster of each sample goes to the first place, the next to the second, and so on. The
sizes at one place then differ little, and few rows are spare. Any levels that are nested in a
cluster have places of their own, in the same way.
"""

from typing import NamedTuple

import numpy as np

from bftest.models.padding import Padding
from bftest.numerics import Groups, Index
from bftest.studies.sampling.resamples import Population, Resamples
from bftest.studies.sampling.rows import SampleRows


class Padded(NamedTuple):
    """`taken` (R, rows.n) moves each sample's values, side by side, to their places."""

    taken: Index
    rows: SampleRows
    padding: Padding


def needs_padding(population: Population) -> bool:
    """Whether its resamples differ in their layout, and padding can mend that."""
    finer = population.finer_factors
    is_nested = len(population.nested) == len(population.factors) and len(finer) <= 1
    return is_nested and (bool(finer) or not population.has_equal_sizes)


def padded(resamples: Resamples) -> Padded:
    """The layout of a batch. A spare row repeats the first row of its cluster."""
    population, (size, n), sizes = resamples.population, resamples.units.shape, resamples.sizes
    level, place, level_sizes = population.levels_within
    order = np.argsort(-sizes, axis=1, kind="stable")
    room = level_sizes[np.take_along_axis(resamples.units, order, axis=1)].max(axis=0)
    clusters = Groups(np.arange(n).repeat(room.sum(axis=1)))
    levels = Groups.of(np.arange(room.size).repeat(room.ravel()))

    # Where each real row goes
    sources, owners = resamples.sources, resamples.samples.codes
    slots = np.argsort(order, axis=1)[owners, resamples.clusters]
    starts = room.cumsum().reshape(room.shape) - room
    targets = starts[slots, level[sources]] + place[sources]

    index = clusters.by_row(np.take_along_axis(sizes.cumsum(axis=1) - sizes, order, axis=1))
    index[owners, targets] = resamples.samples.places
    present = np.zeros((size, index.shape[1]), dtype=bool)
    present[owners, targets] = True
    factors = dict.fromkeys(population.nested, clusters)
    factors |= dict.fromkeys(population.finer_factors, levels)
    rows = SampleRows(index.shape[1], clusters=clusters, levels=factors)
    return Padded(index, rows, Padding(present, order))
