"""The work on one block of replications: draw, fit, compute the statistics, count."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bftest.hypotheses.reparametrizations import Hypothesis
from bftest.numerics.status import Status
from bftest.sampling.design import Data
from bftest.sampling.streams import block_size
from bftest.simulation.replicates import columns_of, to_csv
from bftest.statistics import STATISTICS
from bftest.statistics.chi_squared import critical_values
from bftest.statistics.fits import Fits
from bftest.statistics.sandwich import Outcome
from bftest.study.plan import Cell, Plan, Sample

# A tally is (cells, statistics, columns). The columns are the replications with each status, the
# restricted fits that ended at a wrong root, and the rejections at each level.
WRONG_ROOTS = len(Status)
REJECTIONS = slice(WRONG_ROOTS + 1, None)

_CELLS_PER_JOB = 16  # keeps a block short, so that checkpoints are frequent
_SAVED_COLUMNS_PER_JOB = 100  # keeps a block's saved replications small


@dataclass(frozen=True, eq=False)
class Job:
    """Cells that are computed together, because they share samples and fits."""

    sample: Sample
    cells: list[Cell]
    replications: int

    @property
    def blocks(self) -> int:
        """How many blocks it has."""
        return -(-self.replications // block_size(self.sample.design.n))

    def span(self, block: int) -> range:
        """The replications of a block, numbered from 0."""
        size = block_size(self.sample.design.n)
        return range(block * size, min((block + 1) * size, self.replications))

    def batches(self, block: int) -> Iterator[tuple[range, Data]]:
        """A block's samples, in batches that fit in memory, with their numbers."""
        span, chunk = self.span(block), self.sample.chunk
        chunk = -(-len(span) // -(-len(span) // chunk))  # equal parts
        for i, data in enumerate(self.sample.design.samples(block, len(span), chunk)):
            yield span[i * chunk : (i + 1) * chunk], data


class BlockResult(NamedTuple):
    """A block's tally, and its replications as CSV rows if they are to be saved."""

    tally: np.ndarray
    replicates: bytes


def make_jobs(plan: Plan, save_replicates: bool) -> list[Job]:
    """Group the cells by their samples."""
    most = _CELLS_PER_JOB
    if save_replicates:
        columns = len(plan.parameters) * (len(plan.study.hypotheses) + 1) + 2 * len(plan.requests)
        most = min(most, max(1, _SAVED_COLUMNS_PER_JOB // columns))
    groups: dict[Sample, list[Cell]] = {}
    for cell in plan.cells:
        groups.setdefault(cell.sample, []).append(cell)
    return [
        Job(sample, cells[first : first + most], plan.study.replications)
        for sample, cells in groups.items()
        for first in range(0, len(cells), most)
    ]


def empty_tally(plan: Plan, job: Job) -> np.ndarray:
    """The tally of no replications."""
    shape = (len(job.cells), len(plan.requests), REJECTIONS.start + len(plan.study.alpha))
    return np.zeros(shape, dtype=np.int64)


class Batch:
    """The fits of one batch of samples, and its statistics, each computed once."""

    def __init__(self, plan: Plan, sample: Sample, data: Data) -> None:
        self._fits = Fits(sample.estimator.model(data))
        self._plan = plan
        self._settled: dict[Cell, Fits] = {}
        self._known: dict[tuple[str, Hypothesis, Fits], Outcome] = {}

    def fits(self, cell: Cell) -> Fits:
        """The fits of a cell. Other cells and the choice of statistics have no effect on them."""
        if cell not in self._settled:
            self._settled[cell] = self._fits.settled(cell.hypotheses.values())
        return self._settled[cell]

    def outcomes(self, cell: Cell) -> list[Outcome]:
        """The cell's statistics, in the order of the plan's requests."""
        fits = self.fits(cell)
        keys = [(r.statistic, cell.hypotheses[r.hypothesis], fits) for r in self._plan.requests]
        for key in keys:
            if key not in self._known:
                self._known[key] = STATISTICS[key[0]](fits, key[1])
        return [self._known[key] for key in keys]


@np.errstate(all="ignore")
def run_block(plan: Plan, job: Job, block: int, save_replicates: bool) -> BlockResult:
    """Compute one block of one job."""
    tally, saved = empty_tally(plan, job), []
    for numbers, data in job.batches(block):
        batch = Batch(plan, job.sample, data)
        for cell, counts in zip(job.cells, tally, strict=True):
            outcomes = batch.outcomes(cell)
            for request, found, row in zip(plan.requests, outcomes, counts, strict=True):
                _count(row, found, cell.hypotheses[request.hypothesis], batch.fits(cell), plan)
            if save_replicates:
                columns = columns_of(plan, cell, numbers, batch.fits(cell), outcomes)
                saved.append(to_csv(columns))
    return BlockResult(tally, b"".join(saved))


def _count(row: np.ndarray, found: Outcome, hypothesis: Hypothesis, fits: Fits, plan: Plan) -> None:
    if found.status.any():
        row[:WRONG_ROOTS] += np.bincount(found.status, minlength=len(Status))
    else:
        row[Status.OK] += len(found.status)
    if hypothesis.published_start:
        row[WRONG_ROOTS] += np.count_nonzero(fits.wrong_root(hypothesis))
    critical = critical_values(plan.study.alpha, hypothesis.restriction.q)
    row[REJECTIONS] += [np.count_nonzero(found.value > value) for value in critical]
