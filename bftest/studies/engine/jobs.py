"""Cutting a study into tasks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from bftest.covariances import FROM_CLUSTER_TOTALS
from bftest.numerics.compiled.loading import Loops
from bftest.studies.planning import Cell, Plan, Request, Sample
from bftest.studies.sampling.design import Samples
from bftest.studies.sampling.streams import Streams, block_size

_CELLS_PER_JOB = 16  # keeps a block short, so that checkpoints are frequent
_SAVED_COLUMNS_PER_JOB = 100  # keeps a block's saved replications small
_RESAMPLED = 20_000_000  # numbers in the bootstrap samples of one block


class Task(NamedTuple):
    """One block of one job."""

    job: int
    block: int


@dataclass(frozen=True, eq=False)
class Job:
    """Cells that are computed together, because they share samples and fits.

    Its blocks are those of the random streams, or for slow work parts of them, `size` long.
    """

    sample: Sample
    cells: list[Cell]
    replications: int
    size: int
    # Where this process left a stream, so that a later part need not draw it from its start
    _paused: dict[int, tuple[int, Streams]] = field(default_factory=dict)

    @property
    def _stream(self) -> int:
        return block_size(self.sample.design.n)

    @property
    def _parts(self) -> int:
        return -(-self._stream // self.size)

    @property
    def blocks(self) -> int:
        return self.block_of(self.replications - 1) + 1

    def block_of(self, replication: int) -> int:
        """The block of a replication, both numbered from 0."""
        stream, place = divmod(replication, self._stream)
        return stream * self._parts + place // self.size

    def before(self, block: int) -> int:
        """The number of replications in earlier blocks."""
        stream, part = divmod(block, self._parts)
        return min(stream * self._stream + part * self.size, self.replications)

    def span(self, block: int) -> range:
        """The replications of a block, numbered from 0."""
        return range(self.before(block), self.before(block + 1))

    def batches(self, block: int, loops: Loops) -> Iterator[Samples]:
        """A block's samples, in batches that fit in memory, with their numbers."""
        span, chunk = self.span(block), self.sample.chunk
        if not self.sample.fixed_chunk:
            chunk = -(-len(span) // -(-len(span) // chunk))  # equal parts
        design, (stream, first) = self.sample.design, divmod(span.start, self._stream)
        if design.own_draw:
            yield from (design.own_samples(span[i : i + chunk]) for i in range(0, len(span), chunk))
            return
        drawn, streams = self._paused.pop(stream, (0, None))
        if streams is None or drawn > first:
            drawn, streams = 0, design.streams(stream, loops)
        yield from design.samples(streams, span, chunk, skip=first - drawn)
        self._paused.clear()
        self._paused[stream] = first + len(span), streams


def make_jobs(plan: Plan, save_replicates: bool, cells: Sequence[Cell] | None = None) -> list[Job]:
    """Group the cells, or some of them, by their samples."""
    most = 1 if plan.code.has_plain else _CELLS_PER_JOB
    if save_replicates:
        study = plan.study
        columns = len(study.data.parameters) * (len(study.hypotheses) + 1) * len(study.every_model)
        columns += 2 * len(plan.tests) + 4 * len(plan.estimates)
        most = min(most, max(1, _SAVED_COLUMNS_PER_JOB // columns))
    groups: dict[Sample, list[Cell]] = {}
    for cell in plan.cells if cells is None else cells:
        groups.setdefault(cell.sample, []).append(cell)
    return [
        Job(sample, members[first : first + most], plan.study.replications, _size(plan, sample))
        for sample, members in groups.items()
        for first in range(0, len(members), most)
    ]


def resampled_numbers(plan: Plan, sample: Sample) -> int:
    """Roughly how many numbers the bootstraps of one replication handle, at most."""
    return max(_resampled(requests, sample) for requests in plan.every_request)


def _resampled(requests: Sequence[Request], sample: Sample) -> int:
    drawn = (request for request in requests if request.calibration.bootstrap)
    schemes = {(r.hypothesis, r.fit.model, r.fit.covariance.kind, r.calibration) for r in drawn}
    rows, total = sample.design.rows, 0
    for _, model, kind, calibration in schemes:
        linear = sample.models[model].linear_least_squares
        sums = rows.clusters if linear and kind in FROM_CLUSTER_TOTALS else None
        total += calibration.bootstrap * (sums.count if sums else rows.n) * (1 if linear else 10)
    return total


def _size(plan: Plan, sample: Sample) -> int:
    whole = block_size(sample.design.n)
    most = block_size(sample.design.rows.n)  # fewer, if n counts clusters
    size = max(1, min(most, _RESAMPLED // max(1, resampled_numbers(plan, sample))))
    if not (chunk := sample.fixed_chunk):
        return size
    if plan.code.has_plain:  # which may take seconds for each sample
        return chunk
    return size if size == whole else max(chunk, size - size % chunk)
