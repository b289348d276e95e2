"""The errors that users see, and helpers for wording any message for its reader."""

import difflib
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Integral
from typing import Any, Literal

# Functions of R, Stata and NumPy whose names are a letter or two from those of others.
_REAL_FUNCTION = re.compile(
    r"p?(min|max)|a?(sin|cos|tan)h?|sign|sum|mean|floor|ceil(ing)?|round|int|mod|n?sd|ns|cut|lead"
    r"|log(2|10|1p|it)?|exp(m1|it)|invlogit|(di|tri|l|ln)?gamma|l?beta|cum(sum|prod)|if(else)?"
    r"|[dpqr](norm|logis|t|chisq|pois|binom|unif|exp|gamma|beta|lnorm|weibull)|(inv)?normal(den)?"
)
_MOST_LEVELS = 12  # of one factor, that a list of choices names one by one
Style = Literal["keywords", "flags", "keys"]
_style: ContextVar[Style] = ContextVar("style", default="keywords")
Say = Callable[[str], None]  # receives a message for the user


class Caution(str):
    """A note that may mean that the answer is to another question. It is printed beside that."""


class InputError(ValueError):
    """The input cannot be used. The message gives the place, the cause and the remedy."""


class ComputationError(RuntimeError):
    """The input is well formed, but the work could not be finished."""


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` in front of any InputError raised inside the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def bad_option(option: str, cause: str) -> InputError:
    """The error for an option, which is named as its user would type it."""
    return InputError(f"{named(option)}: {cause}")


def shorten(text: object, width: int = 60) -> str:
    """Users' text on one printable line, cut to fit in a message."""
    line = _without_controls(str(text)[: width + 1])
    return line if len(line) <= width else line[: width - 3] + "..."


def printable(text: str) -> str:
    """Users' text whole, but on one line and without control characters."""
    return " ".join(_without_controls(text).split())


def _without_controls(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text)


def listing(items: Iterable[object], most: int = 8) -> str:
    """A comma-separated list that stops after `most` items."""
    words = [shorten(item) for item in items]
    rest = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest


def suggest(word: object, choices: Iterable[str]) -> str:
    """A sentence that offers the choices nearest to a misspelt word, or else lists them."""
    options = list(choices)
    folded = [option.casefold() for option in options]
    close = difflib.get_close_matches(str(word)[:200].casefold(), folded, n=3, cutoff=0.6)
    near = dict.fromkeys(o for match in close for o in options if o.casefold() == match)
    if near:
        return f"Did you mean {' or '.join(near)}?"
    return f"Choose from: {_every_kind(options)}." if options else "No names are defined here."


def unknown_function(name: str, functions: Iterable[str]) -> InputError:
    """The error for a call. A function that exists elsewhere is no misspelling of one of ours."""
    offered = [function for function in dict.fromkeys(functions) if not function.startswith("np.")]
    hint = suggest(name, offered)
    if _REAL_FUNCTION.fullmatch(name):
        hint = f"It is not offered here. Choose from: {', '.join(offered)}."
    return InputError(f"unknown function '{shorten(name)}'. {hint}")


def _every_kind(options: list[str]) -> str:
    """All the options, but for the later levels of a factor that has many."""
    groups: dict[str, list[str]] = {}
    for option in options:
        groups.setdefault(re.sub(r"\[.*?\]", "[]", option), []).append(shorten(option))
    shown = (g if len(g) <= _MOST_LEVELS else [f"{g[0]} to {g[-1]}"] for g in groups.values())
    return ", ".join(option for group in shown for option in group)


def recased(typed: str, name: str) -> str:
    """The note for a name that was found in another letter case."""
    return f"'{shorten(typed)}' was taken to mean {shorten(name)}."


def choose_word(value: object, choices: Iterable[str]) -> str:
    """One of the choices, in any case."""
    for choice in choices:
        if str(value).casefold() == choice.casefold():
            return choice
    raise InputError(f"'{shorten(value)}' is not known. {suggest(value, choices)}")


def choose_option(name: str, value: object, choices: Iterable[str]) -> str:
    """The same, for the option of that name."""
    with located(named(name)):
        return choose_word(value, choices)


def whole_number(name: str, value: Any, low: int, high: int) -> int:
    """An argument that must be an integer in a range."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        remedy = f"Give a whole number, {low} to {high:,}."
        raise bad_option(name, f"{shorten(value)} is not allowed. {remedy}")
    return int(value)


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
