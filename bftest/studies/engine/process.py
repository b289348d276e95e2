"""Settings of the whole process that a study needs: BLAS's threads, and the memory allocator's."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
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


def keep_freed_memory() -> None:
    """Have glibc reuse large temporaries, instead of getting fresh pages for each from the system.

    It raises its thresholds for that to the size of a block that is freed, up to 32 MiB. The block
    is never touched, so this costs nothing elsewhere.
    """
    np.empty(31 * 2**20, dtype=np.uint8)
