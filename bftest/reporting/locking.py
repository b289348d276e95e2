"""Holding a run's outputs, so that no other run writes to them."""

import errno
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from bftest.errors import InputError, Say
from bftest.files import remove_scratch_files

_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.EINVAL)


@contextmanager
def exclusive(paths: Sequence[Path], say: Say) -> Iterator[None]:
    """Hold the outputs for one run. The system frees the locks if the process dies.

    Any scratch file of theirs is then a killed run's, and is removed.
    """
    with ExitStack() as locks:
        if unlocked := [path for path in paths if not _acquire(path, locks)]:
            say(
                f"{unlocked[0]}: this file system has no locks, so the run goes on without one. "
                "Start no other run with the same output."
            )
        for path in paths:
            remove_scratch_files(path, older_than=0)
        yield


def _acquire(path: Path, locks: ExitStack) -> bool:
    """Whether the file system could lock it."""
    file = path.resolve().with_name(f".{path.resolve().name}.lock")
    # A lock that is only a file's existence would outlive a run that is killed.
    lock = FileLock(file, fallback_to_soft=False)
    try:
        lock.acquire(timeout=0.5)
    except Timeout:
        remedy = "Wait for that run, or choose another name."
        raise InputError(f"{path}: another run is writing to it. {remedy}") from None
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise InputError(
                f"{path}: its lock {file.name} cannot be opened ({error.strerror}), and may be "
                "another user's. Choose another name, or delete the lock if no run is using it."
            ) from None
        _remove(file)
        return False
    locks.callback(lock.release)
    locks.callback(_remove, file)  # safe while it is held: filelock does not trust an unlinked file
    return True


def _remove(file: Path) -> None:
    with suppress(OSError):
        file.unlink()
