"""What went wrong in a user's function, and a log of that which does not grow with the run."""

import ntpath
import re
import traceback
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from types import CodeType, FrameType
from typing import Any, NamedTuple

from bftest.errors import InputError, printable, shorten

_LONGEST = 200  # characters of a message
_MOST_GROUPS = 200
SEE_IT = " To see it, run\n  "  # and then a command, on a line of its own


class FunctionError(InputError):
    """A function cannot be used. `cause` is any exception that it raised, which Python shows."""

    def __init__(self, message: str, cause: BaseException | None = None) -> None:
        super().__init__(message)
        self.__cause__ = cause


class Problem(NamedTuple):
    """A failure or a warning in one call."""

    is_failure: bool
    message: str
    place: str  # the user's own file and line
    error: BaseException | None = None


def describe_error(error: BaseException) -> str:
    """Its kind and its message, on one line and without any address in memory."""
    message = re.sub(r" at 0x[0-9a-fA-F]+", "", printable(str(error)[: 5 * _LONGEST]))
    return shorten(f"{type(error).__name__}: {message}".rstrip(":. "), _LONGEST)


def as_sentence(message: str) -> str:
    """With its full stop, unless it is a question."""
    return message if message.endswith(("?", "!")) else f"{message}."


def traceback_of(error: BaseException | None) -> str:
    """That of what a function raised, from that function down."""
    if error is None or error.__traceback__ is None:
        return ""
    return "".join(traceback.format_exception(type(error), error, error.__traceback__.tb_next))


def first_failure_in(problems: Iterable[tuple[range, Problem]]) -> Problem:
    """That of the earliest sample."""
    return min((x for x in problems if x[1].is_failure), key=lambda x: x[0].start)[1]


def about_constant_failure(count: int, first: Problem, command: str | None) -> str:
    """What follows the name of a function that has failed on so many samples, and on all."""
    fault = f"failed on all of its first {count} samples. In the first ({first.place}):"
    return f"{fault} {as_sentence(first.message)}" + (SEE_IT + command if command else "")


def place_in(code: CodeType, line: int) -> str:
    """A file and line. The folder is left out, since it differs between machines."""
    # ntpath knows both kinds of slash. Unlike pathlib, it interns no strings for each failure.
    return f"{ntpath.basename(code.co_filename)}, line {line}"


def own_place(frames: Iterable[tuple[FrameType, int]], files: Collection[str]) -> str | None:
    """That of the first frame which is in one of the user's files."""
    own = (place_in(f.f_code, line) for f, line in frames if f.f_code.co_filename in files)
    return next(own, None)


class Group(NamedTuple):
    """The problems of one entry whose messages differ in their numbers at most."""

    label: str
    is_failure: bool
    place: str
    pattern: str


class Seen(NamedTuple):
    """The first of a group, by the position of its cell and then its replication, from 0."""

    cell: int
    replication: int
    message: str
    samples: int


@dataclass(frozen=True)
class ProblemLog:
    """Logs add, and give the same in any order.

    Of too many groups, those that sort first are kept. Such a group is among the first in every
    part of the run too, so its count is exact.
    """

    groups: dict[Group, Seen] = field(default_factory=dict)

    @classmethod
    def of(cls, cell: int, found: Iterable[tuple[str, range, Problem]]) -> "ProblemLog":
        """From each problem's entry and replications."""
        entries = []
        for label, numbers, (is_failure, message, place, _) in found:
            pattern = re.sub(r"[-+]?\d[\d.,]*(e[-+]?\d+)?", "#", message)
            seen = Seen(cell, numbers.start, message, len(numbers))
            entries.append((Group(label, is_failure, place, pattern), seen))
        return cls._joined(entries)

    def __add__(self, other: "ProblemLog") -> "ProblemLog":
        return self._joined([*self.groups.items(), *other.groups.items()]) if other.groups else self

    @classmethod
    def _joined(cls, entries: Iterable[tuple[Group, Seen]]) -> "ProblemLog":
        groups: dict[Group, Seen] = {}
        for group, seen in entries:
            if earlier := groups.get(group):
                seen = min(earlier, seen)._replace(samples=earlier.samples + seen.samples)
            groups[group] = seen
        return cls(dict(sorted(groups.items())[:_MOST_GROUPS]))

    def stored(self) -> list[Any]:
        """As a checkpoint holds it."""
        return list(self.groups.items())

    @classmethod
    def restored(cls, stored: list[Any]) -> "ProblemLog":
        """The inverse of `stored`."""
        return cls({Group(*group): Seen(*seen) for group, seen in stored})


NO_PROBLEMS = ProblemLog()
