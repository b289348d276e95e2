"""The size-adjusted statistics of a run's first replications, from which their errors come.

A checkpoint does not hold them, so a resumed run computes those that it lacks again.
"""

import numpy as np

from bftest.studies.engine.adjusted_errors import inflation
from bftest.studies.engine.blocks import Scores, Work
from bftest.studies.engine.jobs import Task
from bftest.studies.planning import Cell, Request


class FirstScores:
    """They are gathered block by block, in any order."""

    def __init__(self, work: Work) -> None:
        self._work, jobs = work, work.counting_jobs
        shape = (len(work.simulated), work.kept)
        self._scores = {cell: np.empty(shape) for job in jobs for cell in job.cells}
        self._missing = {
            Task(index, block)
            for index, job in enumerate(jobs)
            for block in range(job.block_of(work.kept - 1) + 1 if work.kept else 0)
        }

    @property
    def missing(self) -> list[Task]:
        """The tasks that would complete them."""
        return sorted(self._missing)

    def record(self, task: Task, scores: tuple[Scores, ...]) -> None:
        """Keep what a block has of them."""
        for numbers, values in scores:
            for cell, own in zip(self._work.counting_jobs[task.job].cells, values, strict=True):
                self._scores[cell][:, numbers] = own
            self._missing.discard(task)

    def inflation(self, cell: Cell, request: Request, alpha: float) -> float:
        """The Monte Carlo error of a rate, over the binomial one."""
        if request.label not in self._work.simulated:
            return 1
        plan, row = self._work.plan, self._work.simulated.index(request.label)
        own, null = self._scores[cell][row], self._scores[plan.null_cell(cell)][row]
        return inflation(own, null, alpha, plan.study.replications, bool(request.calibration.sign))
