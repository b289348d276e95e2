"""Checks that a batched function keeps its samples apart, as one that lacks axis=1 does not."""

from collections.abc import Iterator

import numpy as np

from bftest.numerics import Array, take_shared
from bftest.studies.engine.columns import differ
from bftest.studies.engine.entries import Entries
from bftest.studies.planning import Cell, OwnEntry, Plan
from bftest.studies.sampling.design import Samples
from bftest.studies.sampling.own_draw import OwnDraw

# Shares of the largest result. An iteration that stops for a whole batch at once moves it a little.
_NOTED, _REFUSED = 1e-3, 0.05
_MOST_WITH_DRAWS = 5  # samples, each of which then needs a whole batch
_BATCHES, _STANDARD_ERRORS = 4, 6  # independent samples exceed that less than once in 10⁸
_MIXES = (
    "gave a sample another result beside other samples, so it probably mixes them. Look for a mean "
    "or a sort that lacks axis=1, len() in place of sample.n, a generator in place of sample.rng, "
    "or a loose stopping rule. Or else remove @batched."
)


def check_entry_for_mixing(
    plan: Plan, cell: Cell, entry: OwnEntry, samples: Samples
) -> Iterator[str]:
    """Among copies of itself, a sample must have the result that it has among others.

    Random numbers are the same only in the same place of the same batch, and only if no more or
    fewer are drawn. That cannot be known for sure, so a difference then gets a warning.
    """
    together, numbers = Entries.of(plan, cell, samples), samples.numbers
    found, draws = together.columns(entry), together.batch_draws
    rows = np.flatnonzero(found["status"] == 0)[:_MOST_WITH_DRAWS] if draws else range(len(numbers))
    apart = {name: column.copy() for name, column in found.items()}
    for row in rows:
        own = numbers if draws else range(numbers[row], numbers[row] + 2)
        alone = Entries.of(plan, cell, _copies(samples, row, own))
        columns = alone.columns(entry)
        if alone.batch_draws != draws:  # how many it draws depends on the data
            return
        for name, column in apart.items():
            column[..., row] = columns[name][..., own.index(numbers[row])]
    if differ(found, apart, _REFUSED) and not draws:
        raise together.refusal(entry, _MIXES)
    if differ(found, apart, _NOTED):
        yield f"Warning: {entry.label} {_MIXES}"


def _copies(samples: Samples, row: int, numbers: range) -> Samples:
    """A batch with those numbers, in which every sample is that one."""
    index = np.full(len(numbers), row)
    drawn = samples.drawn.taken(index) if samples.drawn else None
    data = {name: take_shared(x, index) for name, x in samples.data.items()}
    return Samples(numbers, data, drawn, samples.resamples and samples.resamples.take(index))


def check_draw_for_mixing(own: OwnDraw) -> None:
    """The means and the spreads of successive samples must be uncorrelated."""
    if own.population and not own.population.has_equal_sizes:  # it gets one sample at a time
        return
    starts = (own.pilot_start + k * own.chunk for k in range(_BATCHES))
    summaries: dict[tuple[str, int], list[Array]] = {}
    for start in starts:
        for name, column in own.draw(range(start, start + own.chunk)).numeric.items():
            for kind, values in enumerate((column.mean(axis=1), column.std(axis=1))):
                summaries.setdefault((name, kind), []).append(values)
    for (name, _), values in summaries.items():
        if abs(_serial_correlation_z(np.concatenate(values))) > _STANDARD_ERRORS:
            raise own.refusal(
                f"returned samples that depend on each other, in {name}. Draw every random number "
                "for each sample, as with size=sample.shape, and sum or sort along axis=1."
            )


def _serial_correlation_z(values: Array) -> float:
    """That of their ranks, in standard errors. Ties are broken at random."""
    values = values[np.isfinite(values)]
    if (count := len(values)) < 2:
        return 0
    order = np.lexsort((np.random.default_rng(0).random(count), values))
    ranks = np.argsort(order) - (count - 1) / 2
    return float(ranks[1:] @ ranks[:-1] / (ranks @ ranks) * np.sqrt(count))
