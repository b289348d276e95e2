"""Messages name options by their flags. For a caller in Python, these become keywords."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from bftest.errors import ComputationError, InputError

Phrasing = Callable[[str], str]

_FLAG = re.compile(r"(?<![\w-])--([a-z]+(?:-[a-z]+)*)(?: (HC[0-3]|F|webb)\b)?")
_SWITCHES = ("gmm", "huber")
_WITH_VALUES = (
    *("absorb", "cluster", "cov", "decimal", "encoding", "freq_weights", "multipliers", "panel"),
    *("reference", "replications", "scheduler", "seed", "sheet", "start", "time", "weights"),
    *("where", "workers"),
)


def as_flags(message: str) -> str:
    """A message for the command line, which is how it is written."""
    return message


def as_keywords(message: str) -> str:
    """A message for Python: `--cov HC0` becomes `cov="HC0"`, and `--absorb` becomes `absorb=`."""

    def keyword(flag: re.Match[str]) -> str:
        name, value = flag[1].replace("-", "_"), flag[2]
        if name in _SWITCHES:
            return f"{name}=True"
        if name not in _WITH_VALUES:
            return flag[0]
        if value:
            return f'{name}="{value}"'
        return name if flag.start() == 0 and message[flag.end() :].startswith(":") else f"{name}="

    return _FLAG.sub(keyword, message)


@contextmanager
def phrased(phrasing: Phrasing) -> Iterator[None]:
    """Reword any of our errors that is raised inside the block."""
    try:
        yield
    except (InputError, ComputationError) as error:
        error.args = (phrasing(str(error)),)
        raise
