"""Calling a user's function on a batch of samples, with its draws seeded and its problems noted."""

import traceback
import warnings
from collections.abc import Iterator, Sequence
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
    positions,
)

# They say nothing of a sample, and some come when the garbage happens to be collected.
_UNREPORTED = (DeprecationWarning, PendingDeprecationWarning, ImportWarning, ResourceWarning)

_on_trial = ContextVar("on_trial", default=False)


@contextmanager
def on_trial() -> Iterator[None]:
    """Call with more care, as suits a few samples.

    Each problem keeps its exception, which holds a whole batch in memory, and a function that draws
    random numbers is called twice at first.
    """
    token = _on_trial.set(True)
    try:
        yield
    finally:
        _on_trial.reset(token)


class Call(NamedTuple):
    """A function with the values of its options. Entries with the same one share its work."""

    function: Function
    options: tuple[tuple[str, Any], ...]


@dataclass
class Outcomes:
    """What came of the calls. A problem has the positions in the batch of its samples.

    `next_draws` show how many random numbers were drawn. Each is the position of a generator that
    was watched and used, or None for sample.rng, with the number that it would have given next.
    """

    returned: list[tuple[Which, Any]] = field(default_factory=list)
    problems: list[tuple[range, Problem]] = field(default_factory=list)
    next_draws: list[tuple[int | None, float]] = field(default_factory=list)


def call_on(call: Call, supply: Supply, wanted: Sequence[int]) -> Outcomes:
    """Call a plain function on each wanted sample, or a batched one on all the samples.

    To seed a global generator takes longer than many a plain function does. So only those are
    seeded for each sample that it has been seen to use. If it then uses another, the calls are
    made again.
    """
    function = call.function
    with borrowed(function.generators):
        while True:
            outcomes = _Calls(call, supply).on(wanted)
            if _on_trial.get() and outcomes.next_draws:
                _check_draws_repeat(call, supply, wanted, outcomes)
            newly_used = {i for i, _ in outcomes.next_draws if i is not None}
            if function.is_batched or not newly_used:
                return outcomes
            function.drawn_from.update(newly_used)


def _check_draws_repeat(call: Call, supply: Supply, wanted: Sequence[int], first: Outcomes) -> None:
    """What a function simulates once and keeps would follow from each worker's first sample."""
    function, key = call.function, (call.options, supply.n)
    if key not in function.repeated:
        if _Calls(call, supply).on(wanted).next_draws != first.next_draws:
            raise FunctionError(
                f"{function} drew other random numbers when it was called again, so no run could "
                "be repeated. If it caches a simulation, draw that from a generator made for it, "
                "such as np.random.default_rng(1)."
            )
        function.repeated.add(key)


class _Calls:
    def __init__(self, call: Call, supply: Supply) -> None:
        self._function, self._options, self._supply = call.function, dict(call.options), supply
        self._key = f"{supply.seed} {supply.n} {call.function.name}"
        self._outcomes = Outcomes()
        self._warned: dict[Problem, None] = {}  # in the present call
        self._interruptions: list[BaseException] = []

    def on(self, wanted: Sequence[int]) -> Outcomes:
        with self._noting_warnings(), noting_interruptions(self._interruptions):
            if self._function.is_batched:
                for start, stop in self._supply.rectangles:
                    self._on_part(start, stop)
            else:
                self._on_each(wanted)
        return self._outcomes

    def _on_each(self, wanted: Sequence[int]) -> None:
        function, supply, is_trial = self._function, self._supply, _on_trial.get()
        words = seed_words(f"{supply.seed} {supply.numbers.start}")
        unused = set(range(len(function.generators))) - function.drawn_from
        watched = {i: Watched(function.generators[i], words) for i in unused}
        for position in wanted:
            key = f"{self._key} {supply.numbers[position]}"
            for i in function.drawn_from:
                reseed(function.generators[i], _generator_seed(key, i))
            sample = SampleView(supply, position, key)
            self._note_problems(sample, self._call(sample))
            if is_trial:
                self._note_draws({}, sample)
        self._note_draws(watched)

    def _on_part(self, start: int, stop: int) -> None:
        """One sample must not fail the others of its batch, so a part that fails is halved.

        But the halves of one that has drawn random numbers would draw others, and hide the failure.
        """
        key = f"{self._key} {self._supply.numbers[start]} of {stop - start}"
        generators = enumerate(self._function.generators)
        watched = {i: Watched(generator, _generator_seed(key, i)) for i, generator in generators}
        sample = SampleView(self._supply, slice(start, stop), key)
        failure = self._call(sample)
        has_drawn = self._note_draws(watched, sample)
        if failure and stop - start > 1 and not has_drawn:
            self._on_part(start, middle := (start + stop) // 2)
            self._on_part(middle, stop)
        else:
            self._note_problems(sample, failure)

    def _call(self, sample: SampleView) -> Problem | None:
        """Keep what the function returns, or give its failure."""
        failure = None
        self._warned.clear()
        try:
            returned = self._function.run(sample, **self._options)
            self._outcomes.returned.append((sample._which, _copied(returned)))
        except Misuse:
            pass
        except MemoryError:  # it depends on the machine, so it must not be counted
            raise
        except (Exception, SystemExit) as error:
            message = str(error) if isinstance(error, Unavailable) else describe_error(error)
            failure = Problem(True, message, self._place(error), error if _on_trial.get() else None)
        # The function may have caught either of these.
        if self._interruptions:
            raise self._interruptions[0]
        if sample._misuse:
            raise self._refusal(sample._misuse) from None
        return failure

    def _note_draws(self, watched: dict[int, Watched], sample: SampleView | None = None) -> bool:
        """Return whether one of those generators, or that sample's, was used."""
        numbers: dict[int | None, float | None] = {i: x.next_if_used() for i, x in watched.items()}
        if sample is not None and "rng" in vars(sample):
            numbers[None] = sample.rng.random()
        used = [(i, number) for i, number in numbers.items() if number is not None]
        self._outcomes.next_draws += used
        return bool(used)

    def _note_problems(self, sample: SampleView, failure: Problem | None) -> None:
        if failure or self._warned or sample._lost:
            rows, problems = positions(sample._which), self._outcomes.problems
            problems += [(rows, failure)] if failure else self._lost(sample, rows)
            problems += [(rows, warning) for warning in self._warned]

    def _lost(self, sample: SampleView, rows: range) -> Iterator[tuple[range, Problem]]:
        """The samples of a batch in which the function read what had failed, each once."""
        messages: dict[int, str] = {}
        for what, status in sample._lost:
            for i in np.flatnonzero(status).tolist():
                messages.setdefault(i, about_unavailable(what, status[i]))
        for i, message in messages.items():
            yield rows[i : i + 1], Problem(True, message, self._function.place)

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


def _generator_seed(key: str, position: int) -> np.ndarray:
    return seed_words(f"{key}, generator {position}")


def _copied(value: Any) -> Any:
    """A result as it is now, with dicts for its mappings. The next call may reuse its memory."""
    if isinstance(value, float):
        return value
    if isinstance(value, np.ndarray):
        return value.copy()
    if isinstance(value, dict) or _has_names(value):
        return {name: _copied(item) for name, item in value.items()}
    is_pandas_column = hasattr(value, "to_numpy") and hasattr(value, "copy")
    return value.copy() if is_pandas_column else value


def _has_names(value: Any) -> bool:
    """Whether it is a mapping, a frame, or a series whose index holds names and not rows."""
    return hasattr(value, "items") and all(isinstance(key, str) for key in value.keys())  # noqa: SIM118
