"""Starting and ending a command quickly.

Importing NumPy, SymPy and numba makes some hundred thousand objects that last as long as the
process. Python's garbage collector would look through them several times as they are made, and
again at exit, which takes about a second in all.
"""

import atexit
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import util

import click

atexit.register(gc.freeze)


@contextmanager
def loading() -> Iterator[None]:
    """Collect no garbage in this block, and pass over what it made for the rest of the command."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        _put_off_numpy_tools()
        yield
    finally:
        gc.freeze()
        click.get_current_context().call_on_close(gc.unfreeze)
        if was_enabled:
            gc.enable()


@contextmanager
def ending_at_once() -> Iterator[None]:
    """If the block exits, end the process without taking its modules apart one by one.

    Exit handlers that the block registers are run first. A file that is left open is not flushed,
    so this is not for a command that runs a user's code.
    """
    statuses: list[object] = []

    def end() -> None:
        with suppress(OSError, ValueError, AttributeError):  # Python then ends as it usually does
            sys.stdout.flush()
            sys.stderr.flush()
            if statuses and isinstance(statuses[0], int):
                os._exit(statuses[0])

    atexit.register(end)
    try:
        yield
    except SystemExit as ending:
        statuses.append(ending.code)
        raise


def _put_off_numpy_tools() -> None:
    """SciPy asks NumPy for all its names, which would import tools that are seldom used."""
    import numpy

    for name in ("ctypeslib", "f2py", "fft", "polynomial", "testing"):
        whole = f"numpy.{name}"
        if whole not in sys.modules and (spec := util.find_spec(whole)) and spec.loader:
            spec.loader = util.LazyLoader(spec.loader)
            sys.modules[whole] = module = util.module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(numpy, name, module)
