"""Running blocks in this process or on this machine's cores."""

import itertools
import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Generator, Iterator
from concurrent import futures
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

from threadpoolctl import threadpool_limits

from bftest import version
from bftest.errors import ComputationError, InputError, mention
from bftest.studies.engine.blocks import BlockResult, Passes
from bftest.studies.engine.critical import Brackets
from bftest.studies.engine.jobs import Task
from bftest.studies.engine.trial import try_functions
from bftest.studies.functions.problems import SEE_IT, FunctionError
from bftest.studies.functions.shipping import pack, unpack
from bftest.studies.planning import Plan, Source, Study
from bftest.studies.sampling.distributions import DISTRIBUTIONS
from bftest.studies.sampling.streams import fingerprint


class Briefing(NamedTuple):
    """All that another process needs to rebuild the passes, and to know which pass is due."""

    study: str
    columns: bytes  # those of its data file, of which a worker may have no copy
    save_replicates: bool
    software: str
    brackets: Brackets = ()
    keep_only: bool = False
    code: bytes = b""  # the user's functions, for workers that do not inherit them
    python: tuple[int, int] = sys.version_info[:2]


Finished = Generator[tuple[Task, BlockResult], None, None]

START_METHOD = "fork" if sys.platform == "linux" else "spawn"

_prepared: dict[Briefing, Passes] = {}


def software() -> str:
    """What must be equal in every process for their blocks to belong to one run."""
    return f"bftest {version.__version__} (random streams {fingerprint(frozenset(DISTRIBUTIONS))})"


def check_software(expected: str, found: str) -> None:
    """Refuse a worker whose results might differ."""
    if found != expected:
        raise InputError(
            f"a worker has {found}, but this is {expected}. "
            "Install the same versions of bftest and NumPy everywhere."
        )


def make_briefing(passes: Passes) -> Briefing:
    """What a worker needs to rebuild these passes. Forked workers inherit them instead."""
    plan = passes.plan
    study = plan.study.model_dump_json()
    briefing = Briefing(study, pickle.dumps(plan.columns), passes.save_replicates, software())
    _prepared.clear()
    _prepared[briefing] = passes
    return briefing


def with_code(briefing: Briefing, plan: Plan) -> Briefing:
    """The briefing for workers that are not forked from this process."""
    return briefing._replace(code=pack(plan.code)) if plan.code.used else briefing


def _rebuilt(briefing: Briefing) -> Plan:
    """Functions are tried again, so that what a worker lacks is not counted as their failure."""
    if briefing.code and briefing.python != sys.version_info[:2]:
        raise InputError("a worker has another version of Python. Functions need the same one.")
    study, columns = Study.model_validate_json(briefing.study), pickle.loads(briefing.columns)
    try:
        plan = Plan(study, Source(), unpack(briefing.code) if briefing.code else None, columns)
        try_functions(plan)
    except FunctionError as error:
        raise InputError(
            f"on a worker, but not here: {str(error).partition(SEE_IT)[0]} Workers get only what "
            "the code has imported or read at its top, outside the functions."
        ) from None
    return plan


def perform(briefing: Briefing, task: Task) -> tuple[Task, BlockResult]:
    """Run one task in a worker."""
    whole = briefing._replace(brackets=(), keep_only=False)
    passes = _prepared.get(whole)
    if passes is None:
        check_software(briefing.software, software())
        threadpool_limits(1)
        plan = _rebuilt(briefing)
        _prepared.clear()
        passes = _prepared[whole] = Passes(plan, briefing.save_replicates)
    return task, (passes.keep_only if briefing.keep_only else passes.run)(task, briefing.brackets)


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def most_workers() -> int:
    """How many workers this process can start. One of a `multiprocessing.Pool` can start none."""
    if multiprocessing.current_process().daemon:
        return 1
    return 61 if sys.platform == "win32" else sys.maxsize


def in_window(
    tasks: Iterator[Task],
    submit: Callable[[Task], Any],
    wait: Callable[[set[Any]], Any],
    width: Callable[[], int],
) -> Finished:
    """Keep only a few tasks in flight, so that memory does not grow with their number."""
    flying: set[Any] = set()
    while True:
        flying |= {submit(task) for task in itertools.islice(tasks, max(0, width() - len(flying)))}
        if not flying:
            return
        for future in wait(flying).done:
            flying.remove(future)
            yield future.result()


def run_on_cores(briefing: Briefing, tasks: Iterator[Task], workers: int) -> Finished:
    """Run the tasks in worker processes, which end as soon as this one stops or dies."""
    if getattr(multiprocessing.current_process(), "_inheriting", False):
        os._exit(1)  # a new worker is running an unguarded script; its parent says so
    context, started = multiprocessing.get_context(START_METHOD), False
    lifeline, held = context.Pipe(duplex=False)
    pool = futures.ProcessPoolExecutor(workers, context, _start_worker, (lifeline, held))
    try:
        started = pool.submit(bool, 1).result()
        yield from in_window(
            tasks,
            lambda task: pool.submit(perform, briefing, task),
            lambda flying: futures.wait(flying, return_when=futures.FIRST_COMPLETED),
            lambda: 2 * workers,
        )
        pool.shutdown()
    except BrokenProcessPool:
        if not started and START_METHOD == "spawn":
            raise ComputationError(
                "the workers could not start. In a script, put the call under "
                '`if __name__ == "__main__":`, or give workers=1.'
            ) from None
        raise ComputationError(
            "a worker process was killed, perhaps for lack of memory. "
            f"Run the same command again, with fewer {mention('workers')} if it recurs."
        ) from None
    finally:
        held.close()
        pool.shutdown()
        lifeline.close()


def _start_worker(lifeline: Connection, held: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    held.close()
    threadpool_limits(1)
    threading.Thread(target=_exit_with_parent, args=(lifeline,), daemon=True).start()


def _exit_with_parent(lifeline: Connection) -> None:
    with suppress(EOFError, OSError):
        lifeline.recv_bytes()
    os._exit(1)
