"""The progress of a run, and the file that lets a later run carry on from it."""

import glob
import hashlib
import json
import shutil
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from bftest.errors import ComputationError, InputError
from bftest.files import read_bytes, write_atomically
from bftest.sampling.streams import fingerprint
from bftest.simulation.engine import WRONG_ROOTS, BlockResult, Job, empty_tally
from bftest.simulation.executors import Task
from bftest.study.plan import Plan

FORMAT = 1
# Raise this when counts are corrected, and say in `_outdated` which jobs that may have changed.
REVISION = 2


class JobState(NamedTuple):
    """Every block before `frontier` is finished, and so are those in `ahead`."""

    tally: np.ndarray
    frontier: int = 0
    ahead: frozenset[int] = frozenset()
    saved_bytes: int = 0


class Progress:
    """The finished blocks of every job, and the sum of their tallies."""

    def __init__(self, plan: Plan, jobs: list[Job]) -> None:
        self.jobs = jobs
        self.states = [JobState(empty_tally(plan, job)) for job in jobs]

    def record(self, task: Task, result: BlockResult) -> None:
        """Add a block. One assignment does it, so a signal cannot leave it half added."""
        tally, frontier, ahead, saved_bytes = self.states[task.job]
        ahead |= {task.block}
        while frontier in ahead:
            frontier, ahead = frontier + 1, ahead - {frontier}
        saved_bytes += len(result.replicates)
        self.states[task.job] = JobState(tally + result.tally, frontier, ahead, saved_bytes)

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
        return sum(
            len(job.cells) * min(job.replications, state.frontier * len(job.span(0)))
            + len(job.cells) * sum(len(job.span(block)) for block in state.ahead)
            for job, state in zip(self.jobs, self.states, strict=True)
        )


def _digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()


def _outdated(plan: Plan, job: Job, tally: np.ndarray, revision: int) -> bool:
    """Whether blocks that an earlier revision counted may be counted differently now.

    Revision 2 climbs again where Q is not concave and a fit failed or θ̂ was beaten. Revision 1
    counted the first as failures, and the second as failures of D, if D was asked for.
    """
    if revision >= 2 or job.sample.estimator.equations.linear:
        return False
    hypotheses = plan.study.hypotheses
    watched = {
        hypotheses[r.hypothesis].of or r.hypothesis
        for r in plan.requests
        if r.statistic == "distance"
    }
    unwatched = any(spec.of is None and name not in watched for name, spec in hypotheses.items())
    return unwatched or bool(tally[:, :, 1:WRONG_ROOTS].any())


class Checkpoint:
    """A file beside the output. Its name holds a digest of the study, so studies never mix."""

    def __init__(self, output: Path, plan: Plan, save_replicates: bool) -> None:
        # Defaults are left out, so that a key added by a later release does not change the digest.
        study = plan.study.model_dump(mode="json", exclude_defaults=True, exclude={"title"})
        self._identity = _digest([study, save_replicates, FORMAT, fingerprint()])
        self._plan = plan
        self._output = output
        self.path = output.with_name(f"{output.name}.{self._identity[:10]}.checkpoint")
        self._parts = self.path.with_name(self.path.name + ".parts")

    def restore(self, progress: Progress, say: Callable[[str], None]) -> None:
        """Load the finished blocks, if there is a sound checkpoint of this very study."""
        for other in self._output.parent.glob(f"{glob.escape(self._output.name)}.*.checkpoint"):
            if other.name != self.path.name:
                say(f"{other} is from a different study or version. It is kept, but not used.")
        if not self.path.exists():
            return
        states, revision = self._read()
        if states is None or not all(self._has_parts(*entry) for entry in enumerate(states)):
            say(f"The checkpoint {self.path} is damaged. Starting from the beginning.")
            return
        for index, (job, state) in enumerate(zip(progress.jobs, states, strict=True)):
            if not _outdated(self._plan, job, state.tally, revision):
                progress.states[index] = state
            elif state.frontier or state.ahead:
                cell = self._plan.describe(job.cells[0])
                say(f"This release corrects some fits at {cell}, so that part is run again.")
        total = sum(len(job.cells) * job.replications for job in progress.jobs)
        say(f"Resuming from {self.path}: {progress.finished:,} of {total:,} replications are done.")

    def _read(self) -> tuple[list[JobState] | None, int]:
        try:
            stored = json.loads(read_bytes(self.path))
            revision = stored.get("revision", 1)
            newer = stored["format_version"] > FORMAT or revision > REVISION
            if not newer and stored["checksum"] == _digest([self._identity, stored["jobs"]]):
                return [
                    JobState(np.array(tally, dtype=np.int64), frontier, frozenset(ahead), size)
                    for tally, frontier, ahead, size in stored["jobs"]
                ], revision
        except (ValueError, KeyError, TypeError, AttributeError):
            return None, REVISION
        if newer:
            raise InputError(f"{self.path}: it was written by a newer bftest. Upgrade to resume.")
        return None, REVISION

    def _has_parts(self, job: int, state: JobState) -> bool:
        if not state.saved_bytes:
            return True
        parts = [self._part(Task(job, block)) for block in (*range(state.frontier), *state.ahead)]
        return sum(part.stat().st_size for part in parts if part.exists()) == state.saved_bytes

    def save(self, progress: Progress) -> None:
        """Replace the file with the present state."""
        jobs = [
            [state.tally.tolist(), state.frontier, sorted(state.ahead), state.saved_bytes]
            for state in progress.states
        ]
        checksum = _digest([self._identity, jobs])
        stored = {
            "format_version": FORMAT,
            "revision": REVISION,
            "checksum": checksum,
            "jobs": jobs,
        }
        write_atomically(self.path, json.dumps(stored).encode())

    def _part(self, task: Task) -> Path:
        return self._parts / f"{task.job}-{task.block}.csv"

    def save_part(self, task: Task, rows: bytes) -> None:
        """Keep one block's saved replications until the run is finished."""
        try:
            self._parts.mkdir(exist_ok=True)
        except OSError as error:
            raise ComputationError(f"{self._parts}: cannot be made ({error.strerror}).") from None
        write_atomically(self._part(task), rows)

    def parts(self, jobs: list[Job]) -> Iterator[bytes]:
        """The saved replications of every block, in order."""
        for index, job in enumerate(jobs):
            for block in range(job.blocks):
                yield self._part(Task(index, block)).read_bytes()

    def remove(self) -> None:
        """Delete the checkpoint, once the results are safely written."""
        self.path.unlink(missing_ok=True)
        shutil.rmtree(self._parts, ignore_errors=True)
