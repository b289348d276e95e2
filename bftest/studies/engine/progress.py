"""Which blocks of a run are finished."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from bftest.studies.engine.blocks import BlockResult, Passes
from bftest.studies.engine.critical import Brackets
from bftest.studies.engine.jobs import Task
from bftest.studies.engine.totals import JobTotals, added
from bftest.studies.functions.problems import NO_PROBLEMS, ProblemLog


class JobState(NamedTuple):
    """Every block before `frontier` is finished, and so are those in `ahead`."""

    tally: Any
    frontier: int = 0
    ahead: frozenset[int] = frozenset()
    saved_bytes: int = 0
    totals: JobTotals = ()
    problems: ProblemLog = NO_PROBLEMS


class Progress:
    """The finished blocks of every job in one pass, and the sum of their tallies."""

    def __init__(self, passes: Passes, brackets: Brackets) -> None:
        self.brackets, self.jobs = brackets, passes.jobs(brackets)
        self.states = [JobState(passes.empty(job, brackets)) for job in self.jobs]

    def record(self, task: Task, result: BlockResult) -> None:
        """Add a block. One assignment does it, so a signal cannot leave it half added."""
        tally, frontier, ahead, saved_bytes, totals, problems = self.states[task.job]
        ahead |= {task.block}
        while frontier in ahead:
            frontier, ahead = frontier + 1, ahead - {frontier}
        saved_bytes += len(result.replicates)
        tally, totals = tally + result.tally, added(totals, result.totals)
        problems += result.problems
        self.states[task.job] = JobState(tally, frontier, ahead, saved_bytes, totals, problems)

    def remaining(self) -> Iterator[Task]:
        """The unfinished blocks. Jobs advance together, so that the time left can be estimated."""
        states = self.states.copy()
        rounds = max(job.blocks for job in self.jobs)
        first = min(s.frontier * rounds // j.blocks for s, j in zip(states, self.jobs, strict=True))
        for turn in range(first, rounds):
            for index, (job, state) in enumerate(zip(self.jobs, states, strict=True)):
                block = -(-turn * job.blocks // rounds)
                due = block * rounds < (turn + 1) * job.blocks
                if due and block >= state.frontier and block not in state.ahead:
                    yield Task(index, block)

    @property
    def finished(self) -> int:
        """The replications that are finished, summed over cells."""
        finished = 0
        for job, state in zip(self.jobs, self.states, strict=True):
            ahead = sum(len(job.span(block)) for block in state.ahead)
            finished += len(job.cells) * (job.before(state.frontier) + ahead)
        return finished

    @property
    def total(self) -> int:
        """The replications of the pass, summed over cells."""
        return sum(len(job.cells) * job.replications for job in self.jobs)
