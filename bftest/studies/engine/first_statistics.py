"""The size-adjusted statistics of a run's first replications, from which their errors come.

A checkpoint does not hold them, so a resumed run computes those that it lacks again.
"""

import numpy as np

from bftest.studies.engine.adjusted_errors import inflation
from bftest.studies.engine.blocks import Kept, Passes
from bftest.studies.engine.jobs import Task
from bftest.studies.planning import Cell, OwnTest, Request


class FirstStatistics:
    """They are gathered block by block, in any order."""

    def __init__(self, passes: Passes) -> None:
        self._passes, jobs = passes, passes.counting_jobs
        count = passes.replications_kept
        shape = (len(passes.simulated), count)
        self._values = {cell: np.empty(shape) for job in jobs for cell in job.cells}
        self._missing = {
            Task(index, block)
            for index, job in enumerate(jobs)
            for block in range(job.block_of(count - 1) + 1 if count else 0)
        }

    @property
    def missing(self) -> list[Task]:
        """The tasks that would complete them."""
        return sorted(self._missing)

    def record(self, task: Task, kept: tuple[Kept, ...]) -> None:
        """Keep what a block has of them."""
        for numbers, values in kept:
            for cell, own in zip(self._passes.counting_jobs[task.job].cells, values, strict=True):
                self._values[cell][:, numbers.start : numbers.stop] = own
            self._missing.discard(task)

    def inflation(self, cell: Cell, test: Request | OwnTest, alpha: float) -> float:
        """The Monte Carlo error of a rate, over the binomial one."""
        if test.label not in self._passes.simulated:
            return 1
        plan, row = self._passes.plan, self._passes.simulated.index(test.label)
        own, null = self._values[cell][row], self._values[plan.null_cell(cell)][row]
        return inflation(own, null, alpha, plan.study.replications, bool(test.calibration.sign))
