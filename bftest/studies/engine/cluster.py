"""Running blocks on a dask.distributed cluster."""

import logging
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from bftest.errors import ComputationError, InputError, Say, bad_option, shorten
from bftest.studies.engine import executors
from bftest.studies.engine.executors import Briefing, Finished
from bftest.studies.engine.jobs import Task

_CONNECT_SECONDS = 10


def run_on_cluster(briefing: Briefing, tasks: Iterator[Task], address: str, say: Say) -> Finished:
    """Run the tasks on the scheduler's workers. It reruns the tasks of a worker that is lost."""
    try:
        import distributed
    except ImportError:
        remedy = 'In a clone, run pip install ".[cluster]".'
        raise bad_option("scheduler", f"it needs bftest's extra 'cluster'. {remedy}") from None
    with _no_logging(), _connect(distributed, address) as client, client.as_current():
        try:
            _check_workers(client, briefing, say)
            yield from executors.in_window(
                tasks,
                lambda task: client.submit(executors.perform, briefing, task, pure=False),
                lambda flying: distributed.wait(flying, return_when="FIRST_COMPLETED"),
                lambda: 2 + 3 * sum(client.nthreads().values()),
            )
        except InputError:
            raise
        except (Exception, CancelledError) as error:  # dask reports a loss in many ways
            raise ComputationError(
                f"the cluster failed ({type(error).__name__}: {shorten(error, 120)}). "
                "When it is back, run the same command again."
            ) from None


@contextmanager
def _no_logging() -> Iterator[None]:
    """Dask and its event loop log tracebacks for losses that we report in a line."""
    before = logging.root.manager.disable
    logging.disable()
    try:
        yield
    finally:
        logging.disable(before)


def _connect(distributed: Any, address: str) -> Any:
    try:
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError):
        raise bad_option(
            "scheduler",
            f"cannot reach a scheduler at {shorten(address)}. "
            "Check that it is running, and write its address as tcp://HOST:PORT.",
        ) from None


def _check_workers(client: Any, briefing: Briefing, say: Say) -> None:
    if not client.nthreads():
        say("The scheduler has no workers yet. Waiting for one.")
        client.wait_for_workers(1)
    try:
        found = client.run(executors.software)
    except ImportError:
        found = {"": "no working bftest"}
    for description in found.values():
        executors.check_software(briefing.software, description)
