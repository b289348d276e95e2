"""The file that lets a later run carry on from an interrupted one."""

import glob
import hashlib
import json
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from bftest.errors import ComputationError, InputError, Say
from bftest.files import read_bytes, write_atomically
from bftest.studies.engine.blocks import Passes, searching
from bftest.studies.engine.critical import Bracket, Histogram
from bftest.studies.engine.jobs import Job, Task
from bftest.studies.engine.migration import critical_values_hold, migrated
from bftest.studies.engine.progress import JobState, Progress
from bftest.studies.engine.totals import Totals
from bftest.studies.functions.problems import ProblemLog
from bftest.studies.planning import Plan, data_file
from bftest.studies.sampling.streams import fingerprint

# Raise this when the layout or any count changes, and have `migration` deal with old blocks.
FORMAT = 8


def _digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()


def _entry(state: JobState) -> list[Any]:
    """A job as it is stored. The totals of any estimates come last."""
    totals = (each.stored() for each in state.totals)
    return [state.tally.tolist(), state.frontier, sorted(state.ahead), state.saved_bytes, *totals]


def _state(tally: Any, frontier: int, ahead: list[int], saved_bytes: int, *stored: Any) -> JobState:
    totals = tuple(map(Totals.restored, stored))
    return JobState(np.array(tally, np.int64), frontier, frozenset(ahead), saved_bytes, totals)


class Checkpoint:
    """A file beside the output. Its name holds a digest of the study, so studies never mix."""

    def __init__(self, output: Path, plan: Plan, save_replicates: bool) -> None:
        # Defaults are left out, so that a key added by a later release does not change the digest.
        study = plan.study.model_dump(mode="json", exclude_defaults=True, exclude={"title"})
        design = plan.cells[0].sample.design
        variables = (*design.fixed, *design.redrawn)
        kinds = frozenset(draw.kind for variable in variables for draw in variable.draws.values())
        file = [data_file.digest(plan.columns)] if plan.columns else []
        code = [plan.code_record["sha256"]] if plan.code.used else []
        self._identity = _digest([study, save_replicates, 1, fingerprint(kinds), *file, *code])
        self._output = output
        self.path = output.with_name(f"{output.name}.{self._identity[:10]}.checkpoint")
        self._parts = self.path.with_name(self.path.name + ".parts")

    def restore(self, passes: Passes, say: Say) -> Progress | None:
        """The finished blocks, if there is a sound checkpoint of this very study."""
        for other in self._output.parent.glob(f"{glob.escape(self._output.name)}.*.checkpoint"):
            if other.name != self.path.name:
                say(
                    f"{other} is from a different study, code or version. It is kept, but not used."
                )
        if not self.path.exists():
            return None
        stored = self._read()
        states = [_state(*entry) for entry in stored.get("jobs", [])]
        if not states or not all(self._has_parts(*entry) for entry in enumerate(states)):
            say(f"The checkpoint {self.path} is damaged. Starting from the beginning.")
            return None
        for index, log in stored.get("problems", ()):
            states[index] = states[index]._replace(problems=ProblemLog.restored(log))
        version = stored["format_version"]
        if not critical_values_hold(passes.plan, version):
            say("This release corrects the simulated critical values, so the study is run again.")
            return None
        progress = Progress(passes, tuple(Bracket(*entry) for entry in stored.get("brackets", ())))
        for index, (job, state) in enumerate(zip(progress.jobs, states, strict=True)):
            if searching(progress.brackets):
                tally: Any = Histogram.of([state.tally])
            else:
                tally = migrated(passes.plan, job, state.tally, version)
            if tally is not None:
                progress.states[index] = state._replace(tally=tally)
            elif state.frontier or state.ahead:
                cell = passes.plan.describe(job.cells[0])
                say(f"This release corrects some counts at {cell}, so that part is run again.")
        part = " for the critical values" if searching(progress.brackets) else ""
        say(
            f"Resuming from {self.path}: {progress.finished:,} of {progress.total:,} "
            f"replications{part} are done."
        )
        return progress

    def _read(self) -> dict[str, Any]:
        """The content, or nothing if it is damaged."""
        try:
            stored = json.loads(read_bytes(self.path))
            if stored["format_version"] <= FORMAT:
                return stored if stored["checksum"] == self._checksum(stored) else {}
        except (ValueError, KeyError, TypeError):
            return {}
        raise InputError(f"{self.path}: it was written by a newer bftest. Upgrade to resume.")

    def _checksum(self, stored: dict[str, Any]) -> str:
        later = (*stored.get("brackets", ()), *stored.get("problems", ()))
        return _digest([self._identity, stored["jobs"], *later])

    def _has_parts(self, job: int, state: JobState) -> bool:
        if not state.saved_bytes:
            return True
        parts = [self._part(Task(job, block)) for block in (*range(state.frontier), *state.ahead)]
        return sum(part.stat().st_size for part in parts if part.exists()) == state.saved_bytes

    def save(self, progress: Progress) -> None:
        """Replace the file with the present state."""
        jobs = list(map(_entry, progress.states))
        stored = {"format_version": FORMAT, "brackets": progress.brackets, "jobs": jobs}
        logs = enumerate(state.problems.stored() for state in progress.states)
        stored["problems"] = [(index, log) for index, log in logs if log]
        stored["checksum"] = self._checksum(stored)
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
