"""Keeping BLAS to one thread while a study runs."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from threadpoolctl import threadpool_limits

_limiting = threading.Lock()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Set the limit for the block, unless a run in another thread has already.

    The limit is the whole process's. A second run would take it for the usual number of threads,
    and restore that when it ends.
    """
    if not _limiting.acquire(blocking=False):
        yield
        return
    try:
        with threadpool_limits(1):
            yield
    finally:
        _limiting.release()
