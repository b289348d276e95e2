"""Running a whole study: choosing where, keeping count, and saving progress."""

import time
from collections.abc import Callable, Iterator
from contextlib import closing, suppress

from threadpoolctl import threadpool_limits
from tqdm import tqdm

from bftest.errors import ComputationError
from bftest.results import Results
from bftest.simulation import executors, replicates
from bftest.simulation.checkpoints import Checkpoint, Progress
from bftest.simulation.cluster import run_on_cluster
from bftest.simulation.engine import make_jobs
from bftest.simulation.summary import summarise
from bftest.study.audit import vet
from bftest.study.plan import Plan

_CHECKPOINT_SECONDS = 2.0
_SMALL_STUDY = 5_000_000  # with less work than this, starting workers costs more than it saves


class _Bar(tqdm):
    monitor_interval = 0  # no helper thread, which would make forking unsafe


class Run:
    """One run of a study. `say` receives messages for the user."""

    def __init__(
        self,
        plan: Plan,
        say: Callable[[str], None],
        checkpoint: Checkpoint | None = None,
        save_replicates: bool = False,
    ) -> None:
        self._plan, self._say, self._checkpoint = plan, say, checkpoint
        self._warnings = vet(plan)
        self._jobs = make_jobs(plan, save_replicates)
        self._order = executors.make_order(plan, self._jobs, save_replicates)
        self._progress = Progress(plan, self._jobs)

    def finish(self, workers: int | None = None, scheduler: str | None = None) -> Results:
        """Do what is left. However this ends, the checkpoint then holds every finished block."""
        for warning in self._warnings:
            self._say(warning)
        if self._checkpoint:
            self._checkpoint.restore(self._progress, self._say)
        try:
            with threadpool_limits(1), closing(self._start(workers, scheduler)) as finished:
                self._collect(finished)
        except BaseException:
            with suppress(ComputationError):
                self._save()
            raise
        self._save()
        return summarise(self._plan, self._progress, self._warnings)

    def replicates(self) -> Iterator[bytes]:
        """The file of saved replications, piece by piece."""
        assert self._checkpoint is not None
        yield replicates.header(self._plan)
        yield from self._checkpoint.parts(self._jobs)

    def _start(self, workers: int | None, scheduler: str | None) -> executors.Finished:
        tasks = self._progress.remaining()
        if scheduler is not None:
            return run_on_cluster(self._order, tasks, scheduler, self._say)
        if workers is None:
            workers = executors.available_cores() if self._work() > _SMALL_STUDY else 1
        workers = min(int(workers), executors.most_workers(), sum(job.blocks for job in self._jobs))
        if workers == 1:
            return executors.run_here(self._order, tasks)
        return executors.run_on_cores(self._order, tasks, workers)

    def _work(self) -> int:
        """The cost of the study, very roughly, in normal draws."""
        per_fit = 1000 if self._plan.study.solver == "published" else 20
        return sum(
            job.replications * (job.sample.design.n * job.sample.width + per_fit * len(job.cells))
            for job in self._jobs
        )

    def _collect(self, finished: executors.Finished) -> None:
        total = len(self._plan.cells) * self._plan.study.replications
        layout = "{percentage:3.0f}%|{bar}| {elapsed} spent, {remaining} left"
        due = time.monotonic() + _CHECKPOINT_SECONDS
        with _Bar(
            total=total,
            initial=self._progress.finished,
            bar_format=layout,
            smoothing=0,
            miniters=1,
            leave=False,
            disable=None,
        ) as bar:
            for task, result in finished:
                if result.replicates and self._checkpoint:
                    self._checkpoint.save_part(task, result.replicates)
                self._progress.record(task, result)
                job = self._jobs[task.job]
                bar.update(len(job.cells) * len(job.span(task.block)))
                if time.monotonic() > due:
                    self._save()
                    due = time.monotonic() + _CHECKPOINT_SECONDS

    def _save(self) -> None:
        if self._checkpoint and self._progress.finished:
            self._checkpoint.save(self._progress)
