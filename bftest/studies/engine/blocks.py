"""The work on one block of replications: draw, fit, compute the statistics and estimates, count."""

import itertools
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from bftest.calibration import tie_margin
from bftest.numerics import Array, Status, first_failure, flag
from bftest.numerics.status import COUNTED
from bftest.studies.engine.adjusted_errors import TIE_TOLERANCE, replications_to_keep
from bftest.studies.engine.batch import batches_of
from bftest.studies.engine.critical import Bracket, Brackets, Histogram, count_bits, narrow
from bftest.studies.engine.entries import Entries
from bftest.studies.engine.jobs import Job, Task, make_jobs
from bftest.studies.engine.process import keep_freed_memory
from bftest.studies.engine.replicates import saved_rows
from bftest.studies.engine.totals import JobTotals, Totals, added
from bftest.studies.functions.problems import NO_PROBLEMS, ProblemLog
from bftest.studies.planning import Cell, Plan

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
    """A block's tally or histogram, its estimates' totals, its CSV rows, and what else it found."""

    tally: Any
    totals: JobTotals = ()
    replicates: bytes = b""
    kept: tuple[Kept, ...] = ()
    problems: ProblemLog = NO_PROBLEMS


class Passes:
    """The passes of a study: any that find simulated critical values, and then the count.

    `brackets` says what is known of those values, and so which pass is due.
    """

    def __init__(self, plan: Plan, save_replicates: bool) -> None:
        keep_freed_memory()
        self.plan, self.save_replicates = plan, save_replicates
        self.simulated = [test.label for test in plan.tests if test.calibration.is_simulated]
        wanted = itertools.product(plan.null_cells, self.simulated, plan.study.alpha)
        self.targets = {target: position for position, target in enumerate(wanted)}
        self.replications_kept = replications_to_keep(plan, len(self.simulated))
        self.counting_jobs = make_jobs(plan, save_replicates)
        self._searching_jobs = make_jobs(plan, False, plan.null_cells)
        self._positions = {cell: position for position, cell in enumerate(plan.cells)}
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
        return np.zeros((len(job.cells), len(self.plan.tests) + 1, columns), dtype=np.int64)

    def run(self, task: Task, brackets: Brackets) -> BlockResult:
        """Compute one block of one job."""
        with np.errstate(all="ignore"), self._loops.in_use():
            return self._run(task, brackets)

    def _run(self, task: Task, brackets: Brackets) -> BlockResult:
        job = self.jobs(brackets)[task.job]
        tally, totals, saved, kept = self.empty(job, brackets), JobTotals(), [], []
        problems = NO_PROBLEMS
        for numbers, by_cell in self._batches(job, task.block):
            if searching(brackets):
                for entries in by_cell:
                    tally += self._histogram(entries, brackets)
                continue
            fresh, compared = list[Totals](), []
            for rows, entries in zip(tally, by_cell, strict=True):
                self._count(rows, entries, brackets)
                fresh += (Totals.of(entries.columns(each)) for each in entries.cell.estimates)
                problems += ProblemLog.of(self._positions[entries.cell], entries.problems())
                compared.append(self._compared(entries))
                if self.save_replicates:
                    saved.append(saved_rows(entries))
            totals = added(totals, tuple(fresh))
            kept += self._keep(numbers, compared)
        return BlockResult(tally, totals, b"".join(saved), tuple(kept), problems)

    def keep_only(self, task: Task, brackets: Brackets) -> BlockResult:
        """The size-adjusted statistics alone, of a block that has been counted already."""
        kept = list[Kept]()
        with np.errstate(all="ignore"), self._loops.in_use():
            for numbers, by_cell in self._batches(self.jobs(brackets)[task.job], task.block):
                kept += self._keep(numbers, map(self._compared, by_cell))
        return BlockResult(None, kept=tuple(kept))

    def _batches(self, job: Job, block: int) -> Iterator[tuple[range, Iterator[Entries]]]:
        """For each batch, its replications and the entries of one cell after another."""
        for samples in job.batches(block, self._loops):
            batches = list(batches_of(self.plan, job.cells, samples))
            yield samples.numbers, (Entries(cell, samples, batches) for cell in job.cells)

    def _keep(self, numbers: range, by_cell: Iterable[dict[str, Array]]) -> list[Kept]:
        """The size-adjusted statistics of a batch, if its replications are among the first."""
        if not (first := range(numbers.start, min(numbers.stop, self.replications_kept))):
            return []
        values = np.array([list(compared.values()) for compared in by_cell])
        return [Kept(first, values[:, :, : len(first)])]

    def _compared(self, entries: Entries) -> dict[str, Array]:
        """What is compared with each simulated critical value."""
        tests = [test for test in entries.cell.tests if test.label in self.simulated]
        return {test.label: entries.columns(test)["compared"] for test in tests}

    def _histogram(self, entries: Entries, brackets: Brackets) -> Histogram:
        return Histogram.of(
            count_bits(values, brackets, self.targets[entries.cell, label, level])
            for label, values in self._compared(entries).items()
            for level in self.plan.study.alpha
        )

    def _count(self, rows: Array, entries: Entries, brackets: Brackets) -> None:
        cell, overall = entries.cell, np.zeros(len(entries.numbers), dtype=np.int8)
        for test, row in zip(cell.tests, rows, strict=False):
            found = entries.columns(test)
            status, rejects = found["status"], found["rejects"]
            if test.label in self.simulated:
                critical = np.array(self.critical_values(cell, test.label, brackets))
                status = flag(np.isnan(critical[0]), Status.NON_FINITE, status)
                critical += tie_margin(critical, TIE_TOLERANCE, bool(test.calibration.sign))
                rejects = found["compared"] > critical[:, None]  # a tie accepts
            _count_statuses(row, status)
            row[REJECTIONS] += [np.count_nonzero(level) for level in rejects]
            row[WRONG_ROOTS] += np.count_nonzero(found.get("wrong_root", False))
            if "failed" in found:
                row[FAILED_RESAMPLES] += found["failed"][status == Status.OK].sum()
            if status.any():
                overall = first_failure(overall, status)
        _count_statuses(rows[-1], overall)

    def critical_values(self, cell: Cell, label: str, brackets: Brackets) -> list[float]:
        """The simulated critical value at each level."""
        null = self.plan.null_cell(cell)
        return [brackets[self.targets[null, label, a]].value for a in self.plan.study.alpha]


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
