"""Starting and ending a command quickly.

Importing NumPy, SymPy and numba makes some hundred thousand objects that last as long as the
process. Python's garbage collector would look through them several times as they are made, and
again at exit, which takes about a second in all.
"""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager

import click

atexit.register(gc.freeze)


@contextmanager
def loading() -> Iterator[None]:
    """Collect no garbage in this block, and pass over what it made for the rest of the command."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        click.get_current_context().call_on_close(gc.unfreeze)
        if was_enabled:
            gc.enable()
