"""Calls such as lm(ratio, covariance=HC3), and the options that statistics and estimates share."""

import re
from collections.abc import Collection
from itertools import accumulate
from typing import NamedTuple

from bftest.covariances import HC0, IN_STUDIES, ModelBased
from bftest.errors import InputError, located, shorten, suggest
from bftest.expressions import words_in
from bftest.specification import CovarianceChoice
from bftest.studies.planning.constants import Constants, constant, whole_or_none
from bftest.studies.planning.document import Source
from bftest.studies.planning.schema import MAIN, Study, model_address

_CALL = re.compile(r"(\w+)\s*\((.*)\)", re.DOTALL)
_OPTION = re.compile(r"(\w+)\s*=(?!=)(.+)", re.DOTALL)
_EXPRESSIONS = ("lags", "bootstrap", "truth")  # the options that may use constants

JOIN = "+"
OWN = "python"  # calls a function of the user's
OWN_USAGE = "a function's name and any options, as in python(levene) or python(levene, trim=0.1)"

NEEDS_A_MODEL = "it needs a built-in fit, but the study has 'model: none'. Give a model."


class WrittenCall(NamedTuple):
    """A function, its first argument and its options, all still as text."""

    function: str
    subject: str
    options: dict[str, str]

    @property
    def option_words(self) -> set[str]:
        """A superset of the constants that its options use."""
        names = self.options if self.is_own else _EXPRESSIONS
        return {word for name in names for word in words_in(self.options.get(name, ""))}

    @property
    def is_own(self) -> bool:
        """Whether it calls a function of the user's."""
        return self.function == OWN


class FitChoice(NamedTuple):
    """A model, by name, and a covariance for it. Joined models have a + between their names."""

    model: str
    covariance: CovarianceChoice

    @property
    def is_joined(self) -> bool:
        return JOIN in self.model

    @property
    def each(self) -> list["FitChoice"]:
        """Each of its models alone, with the same covariance."""
        return [self._replace(model=name) for name in self.model.split(JOIN)]


def read_call(text: str, allowed: Collection[str], usage: str) -> WrittenCall:
    """The parts of a call. `usage` says how to write one.

    A user's function takes any options, and those keep their quotes.
    """
    call, is_own = _CALL.fullmatch(text), bool(re.match(rf"{OWN}\s*\(", text))
    usage = OWN_USAGE if is_own else usage
    if _has_arithmetic_outside(text, call):
        raise InputError(
            f"'{shorten(text)}' has arithmetic outside its call, which is not supported. "
            f"Write {usage}."
        )
    subject, *rest = _arguments(call[2]) if call else [""]
    entries = [entry for entry in map(_OPTION.fullmatch, rest) if entry]
    if not (call and subject) or len(entries) < len(rest):
        raise InputError(f"cannot read '{shorten(text)}'. Write {usage}.")
    options = {}
    for name, value in (entry.groups() for entry in entries):
        if name not in allowed and not is_own:
            hint = suggest("covariance" if name == "cov" else name, allowed)
            raise InputError(f"unknown option '{shorten(name)}'. {hint}")
        if name in options:
            raise InputError(f"{name} is given twice. Keep one.")
        options[name] = value.strip(" " if is_own else " '\"")
    return WrittenCall(call[1], subject, options)


def _has_arithmetic_outside(text: str, call: re.Match[str] | None) -> bool:
    """As in 2*lm(h), or in lm(h)*(1 - 2/n), whose first bracket closes before the end."""
    if text.count("(") != text.count(")"):
        return False
    if call is None:
        return bool(_CALL.search(text) and re.search(r"[-+*/^]", _CALL.sub("", text)))
    return min(accumulate((sign == "(") - (sign == ")") for sign in call[2]), default=0) < 0


def _arguments(text: str) -> list[str]:
    """The text, cut at each comma that is outside any brackets."""
    arguments, depth = [""], 0
    for character in text:
        depth += (character == "(") - (character == ")")
        if character == "," and not depth:
            arguments.append("")
        else:
            arguments[-1] += character
    return [argument.strip() for argument in arguments]


def count_option(name: str, text: str | int | None, constants: Constants) -> int | None:
    """The value of an option that is a whole number, or an expression in constants."""
    if text is None:
        return None
    with located(name):
        value = constant(str(text), constants)
        if (count := whole_or_none(value)) is None:
            raise InputError(f"{value:g} is not a whole number. Round it, as with floor().")
    return count


def own_fits(study: Study, source: Source, constants: Constants) -> dict[str, FitChoice]:
    """Each model with the covariance of its own section."""
    found = {}
    for name, spec in study.every_model.items():
        with located(source.place(*model_address(name), "lags")):
            kind = None if spec.covariance == ModelBased.name else spec.covariance
            lags = count_option("lags", spec.lags, constants)
            choice = CovarianceChoice.read(kind, lags, False, ModelBased.name, IN_STUDIES)
        found[name] = FitChoice(name, choice)
    return found


def choose_fit(call: WrittenCall, own: dict[str, FitChoice], constants: Constants) -> FitChoice:
    """What the options `model`, `covariance` and `lags` ask for. `own` has the defaults."""
    models = [name.strip() for name in call.options.get("model", MAIN).split(JOIN)]
    for model in models:
        if model not in own:
            raise InputError(f"unknown model '{shorten(model)}'. {suggest(model, own)}")
        if models.count(model) > 1:
            raise InputError(f"{model} is joined to itself. Name it once.")
    name, default = call.options.get("covariance"), own[models[0]].covariance
    lags = count_option("lags", call.options.get("lags"), constants)
    if len(models) > 1:
        is_chosen = name is not None or lags is not None
        default = _joined_default([own[model].covariance for model in models], is_chosen)
    covariance = CovarianceChoice.read(name, lags, False, default.kind.name, IN_STUDIES)
    if covariance.kind.takes_lags and lags is None:
        covariance = covariance._replace(lags=default.lags)
    return FitChoice(JOIN.join(models), covariance)


def _joined_default(own: list[CovarianceChoice], is_chosen: bool) -> CovarianceChoice:
    """The covariance of all their sections. In place of their own it is HC0, as on data."""
    choices = {CovarianceChoice(HC0) if each.kind is ModelBased else each for each in own}
    if len(choices) == 1:
        return choices.pop()
    if not is_chosen:
        raise InputError("these models have different covariances. Choose one with covariance=.")
    return CovarianceChoice(HC0)
