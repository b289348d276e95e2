"""Running a whole study: choosing where, keeping count, and saving progress."""

import time
from collections.abc import Iterator
from contextlib import closing, suppress

from tqdm import tqdm

from bftest.errors import ComputationError, Say
from bftest.studies.engine import executors
from bftest.studies.engine.blocks import Passes, searching
from bftest.studies.engine.checkpoints import Checkpoint
from bftest.studies.engine.cluster import run_on_cluster
from bftest.studies.engine.first_statistics import FirstStatistics
from bftest.studies.engine.jobs import Job, resampled_numbers
from bftest.studies.engine.process import one_blas_thread
from bftest.studies.engine.progress import Progress
from bftest.studies.engine.replicates import header
from bftest.studies.engine.summary import summarise
from bftest.studies.engine.trial import try_functions
from bftest.studies.planning import Plan, check_design
from bftest.studies.results import Results

_CHECKPOINT_SECONDS = 2.0
_QUICK_SAVE = 0.1  # seconds; a checkpoint that takes longer is written that much less often
_SMALL_STUDY = 5_000_000  # with less work than this, starting workers costs more than it saves

_PLAIN_CALL = 10_000  # the work of a user's function is not known, and may well be more


class _Bar(tqdm):
    monitor_interval = 0  # no helper thread, which would make forking unsafe


class Run:
    """One run of a study. `say` receives messages for the user."""

    def __init__(
        self, plan: Plan, say: Say, checkpoint: Checkpoint | None = None, replicates: bool = False
    ) -> None:
        self._plan, self._say, self._checkpoint = plan, say, checkpoint
        self._warnings = check_design(plan) + try_functions(plan)
        self._passes = Passes(plan, replicates)
        self._briefing = executors.make_briefing(self._passes)
        self._progress = Progress(self._passes, self._passes.first_brackets())
        self._first = FirstStatistics(self._passes)

    def finish(self, workers: int | None = None, scheduler: str | None = None) -> Results:
        """Do what is left. However this ends, the checkpoint then holds every finished block."""
        for warning in self._warnings:
            self._say(warning)
        if self._checkpoint:
            self._progress = self._checkpoint.restore(self._passes, self._say) or self._progress
        try:
            self._pass(workers, scheduler)
            while searching(brackets := self._progress.brackets):
                found = [state.tally for state in self._progress.states]
                self._progress = Progress(self._passes, self._passes.next_brackets(brackets, found))
                self._pass(workers, scheduler)
            self._complete_first(workers, scheduler)
        except BaseException:
            with suppress(ComputationError):
                self._save()
            raise
        return summarise(self._passes, self._progress, self._first, self._warnings)

    def replicates(self) -> Iterator[bytes]:
        """The file of saved replications, piece by piece."""
        assert self._checkpoint is not None
        yield header(self._plan)
        yield from self._checkpoint.parts(self._passes.counting_jobs)

    def _pass(self, workers: int | None, scheduler: str | None) -> None:
        with one_blas_thread(), closing(self._start(workers, scheduler)) as finished:
            self._collect(finished)
        self._save()

    def _complete_first(self, workers: int | None, scheduler: str | None) -> None:
        if not self._first.missing:
            return
        with (
            one_blas_thread(),
            closing(self._start(workers, scheduler, keep_only=True)) as finished,
        ):
            for task, result in finished:
                self._first.record(task, result.kept)

    def _start(
        self, workers: int | None, scheduler: str | None, keep_only: bool = False
    ) -> executors.Finished:
        jobs = self._progress.jobs
        tasks = iter(self._first.missing) if keep_only else self._progress.remaining()
        briefing = self._briefing._replace(brackets=self._progress.brackets, keep_only=keep_only)
        if scheduler is not None:
            return run_on_cluster(
                executors.with_code(briefing, self._plan), tasks, scheduler, self._say
            )
        if workers is None:
            large = sum(map(self._cost, jobs)) > _SMALL_STUDY
            workers = executors.available_cores() if large else 1
        workers = min(int(workers), executors.most_workers(), sum(job.blocks for job in jobs))
        if workers == 1:
            run = self._passes.keep_only if keep_only else self._passes.run
            return ((task, run(task, briefing.brackets)) for task in tasks)
        if executors.START_METHOD != "fork":
            briefing = executors.with_code(briefing, self._plan)
        return executors.run_on_cores(briefing, tasks, workers)

    def _cost(self, job: Job) -> int:
        """The cost of a job, very roughly, in normal draws."""
        sample = job.sample
        per_cell = 1000 if sample.quirks.start else 20 + resampled_numbers(self._plan, sample)
        for function in self._plan.code.used.values():
            per_cell += 10 * sample.design.rows.n if function.is_batched else _PLAIN_CALL
        return job.replications * (sample.design.length * sample.width + per_cell * len(job.cells))

    def _collect(self, finished: executors.Finished) -> None:
        layout = "Critical values " if searching(self._progress.brackets) else ""
        layout += "{percentage:3.0f}%|{bar}| {elapsed} spent, {remaining} left"
        due = time.monotonic() + _CHECKPOINT_SECONDS
        with _Bar(
            total=self._progress.total,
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
                self._first.record(task, result.kept)
                self._progress.record(task, result)
                job = self._progress.jobs[task.job]
                bar.update(len(job.cells) * len(job.span(task.block)))
                if time.monotonic() > due:
                    begun = time.monotonic()
                    self._save()
                    spent = time.monotonic() - begun
                    due = begun + _CHECKPOINT_SECONDS * max(1, spent / _QUICK_SAVE)

    def _save(self) -> None:
        if self._checkpoint and self._progress.finished:
            self._checkpoint.save(self._progress)
