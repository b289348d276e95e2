"""Calling a user's function on a batch of samples, with its draws seeded and its problems noted."""

import traceback
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from bftest.studies.functions.code import Function
from bftest.studies.functions.generators import Watched, borrowed, reseed, seed_words
from bftest.studies.functions.problems import FunctionError, Problem, describe_error, own_place
from bftest.studies.functions.signals import noting_interruptions
from bftest.studies.functions.view import (
    Misuse,
    SampleView,
    Supply,
    Unavailable,
    Which,
    about_unavailable,
)

# They say nothing of a sample, and some come when the garbage happens to be collected.
_UNREPORTED = (DeprecationWarning, PendingDeprecationWarning, ImportWarning, ResourceWarning)

_keeping = ContextVar("keeping", default=False)


@contextmanager
def keeping_errors() -> Iterator[None]:
    """Have each problem keep its exception, which holds a whole batch in memory."""
    token = _keeping.set(True)
    try:
        yield
    finally:
        _keeping.reset(token)


class Call(NamedTuple):
    """A function with the values of its options. Entries with the same one share its work."""

    function: Function
    options: tuple[tuple[str, Any], ...]


@dataclass
class Outcomes:
    """What came of the calls. A problem has the positions in the batch of its samples."""

    returned: list[tuple[Which, Any]] = field(default_factory=list)
    problems: list[tuple[range, Problem]] = field(default_factory=list)
    is_random: bool = False


def call_on(call: Call, supply: Supply, wanted: Iterable[int]) -> Outcomes:
    """Call a plain function on each wanted sample, or a batched one on all the samples.

    To seed a global generator takes longer than many a function does. So only those are seeded for
    each call that the function has been seen to use. If it then uses another, the calls are made
    again.
    """
    function = call.function
    pieces: list[Which] = [slice(0, len(supply.numbers))] if function.is_batched else [*wanted]
    with borrowed(function.generators):
        while True:
            words = seed_words(f"{supply.seed} {supply.numbers.start}")
            unused = set(range(len(function.generators))) - function.drawn_from
            watched = {i: Watched(function.generators[i], words) for i in unused}
            outcomes = _Calls(call, supply).run(pieces)
            if not (newly_used := {i for i, each in watched.items() if each.was_used()}):
                return outcomes
            function.drawn_from.update(newly_used)


class _Calls:
    def __init__(self, call: Call, supply: Supply) -> None:
        self._function, self._options, self._supply = call.function, dict(call.options), supply
        self._key = f"{supply.seed} {supply.n} {call.function.name}"
        self._outcomes = Outcomes(is_random=bool(call.function.drawn_from))
        self._warned: dict[Problem, None] = {}  # in the present call

    def run(self, pieces: list[Which]) -> Outcomes:
        with self._noting_warnings(), noting_interruptions() as interruptions:
            for which in pieces:
                self._call(which)
                if interruptions:
                    raise interruptions[0]
        return self._outcomes

    def _call(self, which: Which) -> None:
        function, outcomes = self._function, self._outcomes
        rows = range(which, which + 1) if isinstance(which, int) else range(which.start, which.stop)
        key = f"{self._key} {self._supply.numbers[rows.start]}"
        if isinstance(which, slice):
            key += f" of {len(rows)}"
        for i in function.drawn_from:
            reseed(function.generators[i], seed_words(f"{key}, generator {i}"))
        sample = SampleView(self._supply, which, key)
        self._warned.clear()
        try:
            outcomes.returned.append((which, _copied(function.run(sample, **self._options))))
        except Misuse:
            pass
        except MemoryError:  # it depends on the machine, so it must not be counted
            raise
        except (Exception, SystemExit) as error:
            # One sample must not fail the others of its batch. But halves would draw other random
            # numbers, and so hide the failure.
            if len(rows) > 1 and not (
                sample._misuse or function.drawn_from or "rng" in vars(sample)
            ):
                middle = rows[len(rows) // 2]
                self._call(slice(rows.start, middle))
                self._call(slice(middle, rows.stop))
                return
            kept = error if _keeping.get() else None
            message = str(error) if isinstance(error, Unavailable) else describe_error(error)
            outcomes.problems.append((rows, Problem(True, message, self._place(error), kept)))
        if sample._misuse:  # even if the function has caught it
            raise self._refusal(sample._misuse) from None
        if self._warned or sample._lost:
            outcomes.problems += [*self._lost(sample, rows), *((rows, x) for x in self._warned)]
        outcomes.is_random |= "rng" in vars(sample)

    def _lost(self, sample: SampleView, rows: range) -> Iterator[tuple[range, Problem]]:
        """The samples of a batch in which the function read what had failed."""
        for what, status in sample._lost:
            for i in np.flatnonzero(status):
                problem = Problem(True, about_unavailable(what, status[i]), self._function.place)
                yield rows[i : i + 1], problem

    def _place(self, error: BaseException) -> str:
        frames = reversed(list(traceback.walk_tb(error.__traceback__)))
        return own_place(frames, self._function.files) or self._function.place

    def _refusal(self, misuse: Misuse) -> FunctionError:
        if isinstance(cause := misuse.args[0], FunctionError):  # from a function that this needs
            return cause
        return FunctionError(f"{self._place(misuse)}, in {self._function.name}: {cause}")

    @contextmanager
    def _noting_warnings(self) -> Iterator[None]:
        def note(message: Any, *_: Any, **__: Any) -> None:
            place = own_place(traceback.walk_stack(None), self._function.files)
            problem = Problem(False, describe_error(message), place or self._function.place)
            self._warned[problem] = None

        with warnings.catch_warnings(action="always"), np.errstate(all="warn", under="ignore"):
            for category in _UNREPORTED:
                warnings.simplefilter("ignore", category)
            warnings.showwarning = note
            yield


def _copied(value: Any) -> Any:
    """A result as it is now, with dicts for its mappings. The next call may reuse its memory."""
    if isinstance(value, float):
        return value
    if isinstance(value, np.ndarray):
        return value.copy()
    if isinstance(value, dict) or _has_names(value):
        return {name: _copied(item) for name, item in value.items()}
    return value


def _has_names(value: Any) -> bool:
    """Whether it is a mapping, a frame, or a series whose index holds names and not rows."""
    return hasattr(value, "items") and all(isinstance(key, str) for key in value.keys())  # noqa: SIM118
