"""Ctrl-C while a user's function runs.

A bare `except:` would swallow it. The run would go on, and count that sample as the function's
failure.
"""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any


@contextmanager
def noting_interruptions(raised: list[BaseException]) -> Iterator[None]:
    """The list gains whatever the handlers of Ctrl-C and SIGTERM raise in this block."""

    def handle(handler: Callable[..., Any], *arguments: Any) -> None:
        try:
            handler(*arguments)
        except BaseException as interruption:
            raised.append(interruption)
            raise

    in_main = threading.current_thread() is threading.main_thread()
    every = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    handlers = {number: each for number, each in every.items() if in_main and callable(each)}
    try:
        for number, handler in handlers.items():
            signal.signal(number, partial(handle, handler))
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
