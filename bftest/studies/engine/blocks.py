"""The work on one block of replications: draw, fit, compute the statistics and estimates, count."""

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from bftest.calibration import PValues, Resampled, tie_margin
from bftest.numerics import Array, Index, Status, first_failure, flag
from bftest.numerics.status import COUNTED
from bftest.studies.engine.adjusted_errors import TIED, replications_to_keep
from bftest.studies.engine.batch import Batch, Tested, batches_of
from bftest.studies.engine.critical import Bracket, Brackets, Histogram, count_bits, narrow
from bftest.studies.engine.jobs import Job, Task, make_jobs
from bftest.studies.engine.process import keep_freed_memory
from bftest.studies.engine.replicates import columns_of, in_order, to_csv
from bftest.studies.engine.totals import JobTotals, Totals, added
from bftest.studies.planning import Cell, Plan, Request

# A tally is (cells, statistics + 1, columns). The columns are the replications with each status,
# the restricted fits that ended at a wrong root, the rejections at each level, and the failed
# resamples. The last row counts each replication once, by its first failure.
WRONG_ROOTS = len(COUNTED)
REJECTIONS = slice(WRONG_ROOTS + 1, -1)
FAILED_RESAMPLES = -1


class Scores(NamedTuple):
    """The size-adjusted statistics (cells, statistics, R) of these replications."""

    numbers: Index
    values: Array


class BlockResult(NamedTuple):
    """A block's tally or histogram, its estimates' totals, and any CSV rows and scores to keep."""

    tally: Any
    totals: JobTotals = ()
    replicates: bytes = b""
    scores: tuple[Scores, ...] = ()


class Work:
    """The passes of a study: any that find simulated critical values, and then the count.

    `brackets` says what is known of those values, and so which pass is due.
    """

    def __init__(self, plan: Plan, save_replicates: bool) -> None:
        keep_freed_memory()
        self.plan, self.save_replicates = plan, save_replicates
        self.simulated = [r.label for r in plan.requests if r.calibration.reference == "simulated"]
        cells = plan.cells if self.simulated else []
        self._null_cells = list(dict.fromkeys(map(plan.null_cell, cells)))
        wanted = itertools.product(self._null_cells, self.simulated, plan.study.alpha)
        self.targets = {target: position for position, target in enumerate(wanted)}
        self.kept = replications_to_keep(plan, len(self.simulated))
        self.counting_jobs = make_jobs(plan, save_replicates)
        self._searching_jobs = make_jobs(plan, False, self._null_cells)
        self._loops = plan.loops  # loaded now, so that forked workers need not load them

    def first_brackets(self) -> Brackets:
        """What is known of the critical values before any pass: nothing."""
        return (Bracket(self.plan.study.replications),) * len(self.targets)

    def next_brackets(self, brackets: Brackets, found: list[Histogram]) -> Brackets:
        """After a pass that gave these histograms."""
        levels = (level for _, _, level in self.targets)
        return narrow(brackets, levels, Histogram.of(histogram.rows for histogram in found))

    def jobs(self, brackets: Brackets) -> list[Job]:
        """The jobs of the pass that is due."""
        return self._searching_jobs if searching(brackets) else self.counting_jobs

    def empty(self, job: Job, brackets: Brackets) -> Any:
        """The tally or histogram of no replications."""
        if searching(brackets):
            return Histogram.of([])
        columns = tally_columns(self.plan)
        return np.zeros((len(job.cells), len(self.plan.requests) + 1, columns), dtype=np.int64)

    @np.errstate(all="ignore")
    def run(self, task: Task, brackets: Brackets) -> BlockResult:
        """Compute one block of one job."""
        job = self.jobs(brackets)[task.job]
        tally, totals, saved, scores = self.empty(job, brackets), JobTotals(), [], []
        keeps_scores = job.before(task.block) < self.kept and not searching(brackets)
        for batch in self._batches(job, task.block):
            fresh = list[Totals]()
            for position, cell in enumerate(job.cells):
                if searching(brackets):
                    tally += self._histogram(batch, cell, brackets)
                    continue
                results, intervals = batch.results(cell), batch.intervals(cell)
                fresh += map(Totals.of, intervals, (each.truth for each in cell.estimands))
                self._count(tally[position], batch, cell, results, brackets)
                if self.save_replicates:
                    rows = to_csv(columns_of(self.plan, cell, batch, results, intervals))
                    saved.append((position, batch.numbers, rows))
            totals = added(totals, tuple(fresh))
            scores += [self._kept_scores(job, batch)] if keeps_scores else []
        return BlockResult(tally, totals, in_order(saved), tuple(scores))

    @np.errstate(all="ignore")
    def rescore(self, task: Task, brackets: Brackets) -> BlockResult:
        """The size-adjusted statistics alone, of a block that has been counted already."""
        job = self.jobs(brackets)[task.job]
        scores = (self._kept_scores(job, batch) for batch in self._batches(job, task.block))
        return BlockResult(None, scores=tuple(scores))

    def _batches(self, job: Job, block: int) -> Iterator[Batch]:
        for numbers, data in job.batches(block, self._loops):
            yield from batches_of(self.plan, job.cells, numbers, data)

    def _kept_scores(self, job: Job, batch: Batch) -> Scores:
        values = np.array([list(self._scores(batch, cell).values()) for cell in job.cells])
        numbers = np.array(batch.numbers)
        return Scores(numbers[numbers < self.kept], values[:, :, numbers < self.kept])

    def _scores(self, batch: Batch, cell: Cell) -> dict[str, Array]:
        """What is compared with each simulated critical value."""
        requests = [request for request in cell.requests if request.label in self.simulated]
        return {request.label: batch.result(cell, request).transformed for request in requests}

    def _histogram(self, batch: Batch, cell: Cell, brackets: Brackets) -> Histogram:
        scores = self._scores(batch, cell)
        return Histogram.of(
            count_bits(scores[label], brackets, self.targets[cell, label, level])
            for label in self.simulated
            for level in self.plan.study.alpha
        )

    def _count(
        self, rows: Array, batch: Batch, cell: Cell, results: Tested, brackets: Brackets
    ) -> None:
        overall = np.zeros(len(batch.numbers), dtype=np.int8)
        for request, result, row in zip(cell.requests, results, rows, strict=False):
            status, levels = result.status, self.plan.study.alpha
            if request.label in self.simulated and isinstance(result, PValues):
                critical = np.array(self.critical_values(cell, request, brackets))
                status = flag(np.isnan(critical[0]), Status.NON_FINITE, status)
                critical += tie_margin(critical, TIED, result.reference.one_sided)  # a tie accepts
                row[REJECTIONS] += np.count_nonzero(result.transformed > critical[:, None], axis=1)
            else:
                row[REJECTIONS] += [np.count_nonzero(result.rejects(level)) for level in levels]
            if status.any():
                overall = first_failure(overall, status)
            _count_statuses(row, status)
            hypothesis, quirks = cell.hypothesis(request), cell.sample.quirks
            if quirks.solves(hypothesis):
                wrong = quirks.wrong_roots(batch.fits(cell), hypothesis)
                row[WRONG_ROOTS] += np.count_nonzero(wrong)
            if isinstance(result, Resampled):
                row[FAILED_RESAMPLES] += int(result.failures[status == Status.OK].sum())
        _count_statuses(rows[-1], overall)

    def critical_values(self, cell: Cell, request: Request, brackets: Brackets) -> list[float]:
        """The simulated critical value at each level."""
        null = self.plan.null_cell(cell)
        return [brackets[self.targets[null, request.label, a]].value for a in self.plan.study.alpha]


def tally_columns(plan: Plan) -> int:
    """How many columns a tally of this study has."""
    return REJECTIONS.start + len(plan.study.alpha) + 1


def searching(brackets: Brackets) -> bool:
    """Whether some critical value is not yet known."""
    return any(bracket.shift for bracket in brackets)


def _count_statuses(row: np.ndarray, status: np.ndarray) -> None:
    if status.any():
        row[:WRONG_ROOTS] += np.bincount(status, minlength=len(COUNTED))
    else:
        row[Status.OK] += len(status)
