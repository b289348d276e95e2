"""How a message names an option: as a keyword in Python, as a flag, or as a study's key."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Literal

Style = Literal["keywords", "flags", "keys"]
_style: ContextVar[Style] = ContextVar("style", default="keywords")


@contextmanager
def naming(style: Style) -> Iterator[None]:
    """Write the messages of this block, in this thread, for that kind of user."""
    token = _style.set(style)
    try:
        yield
    finally:
        _style.reset(token)


def named(option: str) -> str:
    """The option as the place of an error: `freq_weights`, or `--freq-weights`."""
    return "--" + option.replace("_", "-") if _style.get() == "flags" else option


def mention(option: str, value: str = "") -> str:
    """The option within a sentence: `cov="HC0"`, `--cov HC0` or `cov: HC0`."""
    if _style.get() == "keywords":
        return f'{option}="{value}"' if value else f"{option}="
    separator = " " if _style.get() == "flags" else ": "
    return named(option) + separator + value if value else named(option)
