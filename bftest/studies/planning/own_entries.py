"""From python(NAME, ...) in a study to a call of one of the user's functions."""

import inspect
import re
from collections.abc import Collection
from typing import Any, NamedTuple

from bftest.calibration import Calibration
from bftest.errors import InputError, choose_option, located, shorten, suggest
from bftest.expressions import words_in
from bftest.studies.functions.calling import Call
from bftest.studies.functions.code import Code, Function
from bftest.studies.planning.calls import WrittenCall
from bftest.studies.planning.constants import Constants, constant, whole_or_none
from bftest.studies.planning.requests import check_against_study
from bftest.studies.planning.schema import Study

# These options are bftest's, and are not passed on. Each belongs in the sections that it lists.
_RESERVED = {
    "truth": ("estimates",),
    "reference": ("statistics",),
    "alternative": ("statistics",),
    "result": ("statistics", "estimates"),
}
_WORD = re.compile(r"[^\W\d][\w.]*(-[^\W\d][\w.]*)*")
_LARGEST_INT = 2**53


class OwnTest(NamedTuple):
    """A labelled test that a function makes. `result` picks it among several."""

    label: str
    call: Call
    result: str | None
    calibration: Calibration
    has_alternative: bool  # without one, large values of the statistic reject


class OwnEstimate(NamedTuple):
    """The same for an estimate. Without a `truth`, each sample has its own."""

    label: str
    call: Call
    result: str | None
    truth: float | None


OwnEntry = OwnTest | OwnEstimate


def find_function(written: WrittenCall, section: str, code: Code) -> Function:
    """The function that is named, if it takes these options."""
    function = code.function(written.subject)
    for name in written.options:
        if section not in _RESERVED.get(name, (section,)):
            raise InputError(
                f"{name} is bftest's option for {' and '.join(_RESERVED[name])}, and is not passed "
                "on. Remove it, or give the function's argument another name."
            )
    _check_arguments(function, [name for name in written.options if name not in _RESERVED])
    return function


def _check_arguments(function: Function, options: Collection[str]) -> None:
    try:
        signature = inspect.signature(function.run)
    except (TypeError, ValueError):  # it is written in C
        return
    try:
        signature.bind("sample", **dict.fromkeys(options))
    except TypeError as error:
        own = list(signature.parameters)[1:]
        remedy = f"It is called as {function.name}({', '.join(['sample', *options])})."
        if own and (unknown := [name for name in options if name not in own]):
            remedy = suggest(unknown[0], own)
        elif reserved := [name for name in own if name in _RESERVED and repr(name) in str(error)]:
            remedy = f"The option {reserved[0]} is bftest's, so give the argument another name."
        raise InputError(f"{function} cannot be called so: {error}. {remedy}") from None


def whole_constants(study: Study) -> set[str]:
    """Those that are whole numbers in every cell. A function gets them as Python's int."""
    values = [*study.constants.items(), *(x for s in study.every_scenario for x in s.items())]
    values += [(name, value) for name, axis in study.axes.items() for value in axis]
    others = {name for name, x in values if not (x.is_integer() and abs(x) < _LARGEST_INT)}
    return {"n", *(name for name, _ in values)} - others


def build_call(written: WrittenCall, code: Code, constants: Constants) -> Call:
    """The call in one cell, whose `constants` include the true parameters."""
    options = []
    for name, text in sorted(written.options.items()):
        if name not in _RESERVED:
            with located(name):
                options.append((name, _option_value(text, constants)))
    return Call(code.function(written.subject), tuple(options))


def _option_value(text: str, constants: Constants) -> Any:
    if text in constants:
        return constants[text]
    if len(text) > 1 and text[0] == text[-1] in "'\"":
        return text[1:-1]
    if text.casefold() in ("true", "false"):  # as a word, "false" would be true
        return text.casefold() == "true"
    if text == "None":
        return None
    if text != "pi" and _WORD.fullmatch(text) and words_in(text).isdisjoint(constants):
        return text
    value = constant(text, constants)
    whole = whole_or_none(value) if 0.5 < abs(value) < _LARGEST_INT or value == 0 else None
    return value if whole is None or re.fullmatch(r"[-+]?\d*\.\d*", text) else whole


def _reserved(written: WrittenCall, name: str) -> str | None:
    return written.options[name].strip("'\"") if name in written.options else None


def build_own_test(
    label: str, written: WrittenCall, code: Code, study: Study, constants: Constants
) -> OwnTest:
    """The test of one cell."""
    reference, alternative = _reserved(written, "reference"), _reserved(written, "alternative")
    if reference is not None and reference.casefold() not in ("chi2", "simulated"):
        raise InputError(
            f"reference: '{shorten(reference)}' is not offered for a function. Use simulated, or "
            "have the function return its p_value."
        )
    reference = choose_option("reference", reference or "chi2", ("chi2", "simulated"))
    calibration = Calibration(reference, alternative or "two-sided").checked()
    check_against_study(calibration, study)
    if alternative and reference != "simulated":
        raise InputError(
            "alternative is not passed on, and says only on which side reference=simulated "
            "rejects. For the function's own p-value, give it an option such as side=less."
        )
    call = build_call(written, code, constants)
    return OwnTest(label, call, _reserved(written, "result"), calibration, bool(alternative))


def build_own_estimate(
    label: str, written: WrittenCall, code: Code, constants: Constants
) -> OwnEstimate:
    """The estimate of one cell."""
    text = _reserved(written, "truth")
    with located("truth"):
        truth = None if text is None else constant(text, constants)
    call = build_call(written, code, constants)
    return OwnEstimate(label, call, _reserved(written, "result"), truth)
