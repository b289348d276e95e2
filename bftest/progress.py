"""A line on the terminal that shows how work on a data set is going, once it has taken a while."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

DELAY = 2.0  # seconds before anything is shown


class _Line:
    """Drawn by a thread of its own, so that the clock runs during one long computation too."""

    def __init__(self) -> None:
        self.stage, self.done, self.total, self.since = "Working", 0, 0, time.monotonic()
        self.finished = threading.Event()

    def draw(self) -> None:
        began, pause, shown = time.monotonic(), DELAY, False
        while not self.finished.wait(pause):
            from tqdm import tqdm  # which a quick command never needs

            now, pause, shown = time.monotonic(), DELAY / 8, True
            text = f"{self.stage}: {tqdm.format_interval(now - began)} spent"
            if self.total:
                layout = text + " {percentage:3.0f}%|{bar}| {remaining} left"
                elapsed = now - self.since
                text = tqdm.format_meter(self.done, self.total, elapsed, 78, bar_format=layout)
            print(f"\r{text:<78}", end="", file=sys.stderr, flush=True)
        if shown:
            print(f"\r{'':<78}\r", end="", file=sys.stderr, flush=True)


_line: ContextVar[_Line | None] = ContextVar("line", default=None)


@contextmanager
def showing_progress() -> Iterator[None]:
    """Show the stages of the block, if standard error is a terminal."""
    if _line.get() or not (sys.stderr and sys.stderr.isatty()):
        yield
        return
    line = _Line()
    token, thread = _line.set(line), threading.Thread(target=line.draw, daemon=True)
    thread.start()
    try:
        yield
    finally:
        line.finished.set()
        thread.join()
        _line.reset(token)


def stage(name: str, total: int = 0) -> None:
    """Begin a stage, of `total` steps if that is known."""
    if line := _line.get():
        line.stage, line.done, line.total, line.since = name, 0, total, time.monotonic()


def advance(steps: int) -> None:
    """Count finished steps."""
    if line := _line.get():
        line.done = min(line.done + steps, line.total)
