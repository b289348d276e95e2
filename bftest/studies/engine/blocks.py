"""The work on one block of replications: draw, fit, compute the statistics and estimates, count."""

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from bftest.calibration import tie_margin
from bftest.numerics import Array, Status, first_failure, flag
from bftest.numerics.status import COUNTED
from bftest.studies.engine.adjusted_errors import TIE_TOLERANCE, replications_to_keep
from bftest.studies.engine.batch import Batch, batches_of
from bftest.studies.engine.columns import Columns, entry_columns
from bftest.studies.engine.critical import Bracket, Brackets, Histogram, count_bits, narrow
from bftest.studies.engine.jobs import Job, Task, make_jobs
from bftest.studies.engine.process import keep_freed_memory
from bftest.studies.engine.replicates import saved_rows
from bftest.studies.engine.totals import JobTotals, Totals, added
from bftest.studies.planning import Cell, Plan, Request

# A tally is (cells, statistics + 1, columns). The columns are the replications with each status,
# the restricted fits that ended at a wrong root, the rejections at each level, and the failed
# resamples. The last row counts each replication once, by its first failure.
WRONG_ROOTS = len(COUNTED)
REJECTIONS = slice(WRONG_ROOTS + 1, -1)
FAILED_RESAMPLES = -1


class Kept(NamedTuple):
    """The size-adjusted statistics (cells, statistics, R) of some of the first replications."""

    numbers: range
    values: Array


class BlockResult(NamedTuple):
    """A block's tally or histogram, its estimates' totals, its CSV rows, and what is `Kept`."""

    tally: Any
    totals: JobTotals = ()
    replicates: bytes = b""
    kept: tuple[Kept, ...] = ()


class Passes:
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
        self.replications_kept = replications_to_keep(plan, len(self.simulated))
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
        tally, totals, saved, kept = self.empty(job, brackets), JobTotals(), [], []
        for numbers, batches in self._batches(job, task.block):
            if searching(brackets):
                for cell in job.cells:
                    tally += self._histogram(batches, cell, brackets)
                continue
            fresh = list[Totals]()
            for rows, cell in zip(tally, job.cells, strict=True):
                found = [entry_columns(batches, cell, entry) for entry in cell.entries]
                tests, estimates = found[: len(cell.requests)], found[len(cell.requests) :]
                self._count(rows, cell, len(numbers), tests, brackets)
                fresh += map(Totals.of, estimates)
                if self.save_replicates:
                    saved.append(saved_rows(batches, numbers, cell, found))
            totals = added(totals, tuple(fresh))
            kept += self._keep(job, numbers, batches)
        return BlockResult(tally, totals, b"".join(saved), tuple(kept))

    @np.errstate(all="ignore")
    def keep_only(self, task: Task, brackets: Brackets) -> BlockResult:
        """The size-adjusted statistics alone, of a block that has been counted already."""
        job = self.jobs(brackets)[task.job]
        kept = (self._keep(job, *each) for each in self._batches(job, task.block))
        return BlockResult(None, kept=tuple(itertools.chain(*kept)))

    def _batches(self, job: Job, block: int) -> Iterator[tuple[range, list[Batch]]]:
        for numbers, data in job.batches(block, self._loops):
            yield numbers, list(batches_of(self.plan, job.cells, numbers, data))

    def _keep(self, job: Job, numbers: range, batches: list[Batch]) -> list[Kept]:
        if not (first := range(numbers.start, min(numbers.stop, self.replications_kept))):
            return []
        values = np.array([list(self._compared(batches, cell).values()) for cell in job.cells])
        return [Kept(first, values[:, :, : len(first)])]

    def _compared(self, batches: list[Batch], cell: Cell) -> dict[str, Array]:
        """What is compared with each simulated critical value."""
        requests = [request for request in cell.requests if request.label in self.simulated]
        return {r.label: entry_columns(batches, cell, r)["compared"] for r in requests}

    def _histogram(self, batches: list[Batch], cell: Cell, brackets: Brackets) -> Histogram:
        return Histogram.of(
            count_bits(values, brackets, self.targets[cell, label, level])
            for label, values in self._compared(batches, cell).items()
            for level in self.plan.study.alpha
        )

    def _count(
        self, rows: Array, cell: Cell, size: int, tests: list[Columns], brackets: Brackets
    ) -> None:
        overall = np.zeros(size, dtype=np.int8)
        for request, found, row in zip(cell.requests, tests, rows, strict=False):
            status, rejects = found["status"], found["rejects"]
            if request.label in self.simulated:
                critical = np.array(self.critical_values(cell, request, brackets))
                status = flag(np.isnan(critical[0]), Status.NON_FINITE, status)
                critical += tie_margin(critical, TIE_TOLERANCE, bool(request.calibration.sign))
                rejects = found["compared"] > critical[:, None]  # a tie accepts
            _count_statuses(row, status)
            row[REJECTIONS] += [np.count_nonzero(level) for level in rejects]
            row[WRONG_ROOTS] += np.count_nonzero(found.get("wrong_root", False))
            if "failed" in found:
                row[FAILED_RESAMPLES] += found["failed"][status == Status.OK].sum()
            if status.any():
                overall = first_failure(overall, status)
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
