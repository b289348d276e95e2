"""Timing a piece of work against a yardstick, in one run."""

import compileall
import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

Work = Callable[[], Any]


class Pair(NamedTuple):
    """The ratio is top/bottom. `scale` stretches a bottom that is timed on a part of the work."""

    top: Work
    bottom: Work
    scale: float = 1
    rounds: int = 5


class Timed(NamedTuple):
    """What work returns if it times itself, so as to leave out the start of another program."""

    seconds: float


def peak_memory(work: Work) -> Timed:
    """The most that it allocates at once. Megabytes stand in for seconds."""
    tracemalloc.start()
    work()
    _, most = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return Timed(most / 1e6)


class Skipped(Exception):
    """A benchmark's yardstick is not on this machine."""


def seconds(work: Work) -> float:
    """The wall time of one call."""
    start = time.perf_counter()
    result = work()
    return result.seconds if isinstance(result, Timed) else time.perf_counter() - start


def compare(name: str, pair: Pair) -> str:
    """A line with the median ratio. The two take turns, so that a slow spell hits both."""
    times = [(seconds(pair.top), pair.scale * seconds(pair.bottom)) for _ in range(pair.rounds)]
    times.sort(key=lambda both: both[0] / both[1])
    (a, b), (low, high) = times[len(times) // 2], (a / b for a, b in (times[0], times[-1]))
    return f"{name:<34}{a:9.3f} s /{b:9.3f} s = {a / b:<8.3g}({low:.3g} to {high:.3g})"


def process(line: str, files: Mapping[str, str] | None = None, package: Path | None = None) -> Work:
    """A whole bftest process in a scratch folder, from the `package` in another folder if given.

    The package is first compiled to bytecode, as pip does when it installs one.
    """
    compileall.compile_dir((package or Path(__file__).parents[1]) / "bftest", quiet=1)
    command = [sys.executable, "-m", "bftest", *line.split()]
    environment = os.environ | ({"PYTHONPATH": str(package)} if package else {})

    def work() -> None:
        with tempfile.TemporaryDirectory() as folder:
            for name, text in (files or {}).items():
                Path(folder, name).write_text(text, encoding="utf-8")
            subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)

    return work
