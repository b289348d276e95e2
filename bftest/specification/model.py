"""What is to be fitted, the rules on what goes with what, and the one builder of models."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import Any

from bftest.covariances.base import Covariance
from bftest.covariances.heteroskedastic import HC0
from bftest.covariances.model_based import ModelBased
from bftest.errors import InputError, bad_option, choose_word, located, shorten, suggest
from bftest.estimators import ESTIMATORS
from bftest.estimators.entry import Estimator, Inputs, Option
from bftest.keywords import mention, named
from bftest.models.capabilities import HasOwnVariance
from bftest.models.model import Model
from bftest.specification.conventions import Conventions

_NEEDED = {
    "mean": "a mean. Add it.",
    "index": "an index. Add it.",
    "log_density": "a log-density. Add it.",
    "instruments": "instruments. List them; in a formula, write y ~ x + w | z + w.",
}


@dataclass(frozen=True)
class Specification:
    """An estimator and what it is given. It cannot be made if those do not go together.

    `given` lists which of mean, index, log_density, moments, instruments and absorb there are.
    `options` are the estimator's own, as the user wrote them. `place` says where a key was written.
    """

    estimator: Estimator
    conventions: Conventions
    given: Collection[str]
    options: Mapping[str, Any] = field(default_factory=dict)
    nonlinear: bool = False  # the expression is not linear in the parameters
    covariance: type[Covariance] = ModelBased  # one that is asked for along with the model
    place: Callable[[str], str] = named

    def __post_init__(self) -> None:
        for key, cause in chain(self._unfit_parts(), self._unfit_options()):
            raise InputError(f"{self.place(key)}: {cause}")

    def _unfit_parts(self) -> Iterator[tuple[str, str]]:
        """The keys that the estimator does not take or lacks, each with the cause."""
        estimator, given, title = self.estimator, self.given, self.estimator.title
        needed = [estimator.expression, *(["instruments"] if estimator.instruments else [])]
        taken = [*needed, "moments"] if estimator.moments else needed
        if "instruments" in given and not estimator.instruments:
            remedy = f"For fixed effects, use {mention('absorb')}."
            yield "instruments", f"{title} cannot be combined with instruments. {remedy}"
        for key in given:
            if key not in (*taken, "absorb"):
                yield key, f"{title} does not take this. It takes: {', '.join(taken)}."
        if "moments" in given and "instruments" in given:
            yield "moments", "give either moments, or a mean with instruments."
        for key in needed:
            if key not in given and "moments" not in given:
                yield key, f"{title} needs {_NEEDED[key]}"
        if self.nonlinear and not estimator.nonlinear:
            gmm = mention("estimator", "gmm")
            remedy = f"Use {gmm}." if estimator.instruments else "Make it linear."
            yield needed[0], f"{title} cannot be combined with a nonlinear {needed[0]}. {remedy}"
        if "absorb" in given and (self.nonlinear or not estimator.absorbs):
            able = ", ".join(name for name, entry in ESTIMATORS.items() if entry.absorbs)
            remedy = "Use dummies; in a formula, write the factor as C(name)."
            yield "absorb", f"effects can be absorbed only in linear models of {able}. {remedy}"

    def _unfit_options(self) -> Iterator[tuple[str, str]]:
        """The same, for the estimator's own options."""
        own, title = self.estimator.options, self.estimator.title
        for key in self.options:
            if key not in own:
                remedy = suggest(key, own) if own else "Remove it."
                yield key, f"{title} has no such option. {remedy}"
        settings = self.settings
        if "variance" in self.options and self.covariance is not ModelBased:
            yield "variance", f"{self.covariance.name} would ignore it. Remove one of them."
        unweighted = "moments" in self.given or settings.get("weights") == "identity"
        if "first_step" in self.options and settings["first_step"] == "2sls" and unweighted:
            yield "first_step", "2sls needs instruments and two-step weights. Remove it."

    @cached_property
    def settings(self) -> dict[str, Any]:
        """Every option of the estimator, checked, or else its default."""
        found = {}
        for key, option in self.estimator.options.items():
            default = self.conventions.first_step if key == "first_step" else option.default
            with located(self.place(key)):
                found[key] = _read(option, self.options[key]) if key in self.options else default
        return found

    @property
    def title(self) -> str:
        """The estimator in words, with the options that were given. A first step goes unsaid."""
        if self.settings.get("weights") == "identity":
            return "GMM with identity weights"
        given = [f"{key} = {value}" for key, value in self.options.items() if key != "first_step"]
        return ", ".join([self.estimator.title, *given])

    def default_covariance(self, model: Model) -> str:
        """The covariance on data, if the user names none."""
        own = self.estimator.name not in self.conventions.sandwich_by_default
        return ModelBased.name if own and isinstance(model, HasOwnVariance) else HC0.name

    def check_identified(self, parameters: int, moments: int) -> None:
        """Refuse too few instruments or moments."""
        key = "moments" if "moments" in self.given else "instruments"
        if key in self.given and moments < parameters:
            raise InputError(
                f"{self.place(key)}: {parameters} parameters need as many {key}, and there are "
                f"{moments}. Add more, with one for each exogenous regressor."
            )

    def build(self, inputs: Inputs) -> Model:
        """The model on a batch of samples."""
        if inputs.weights is not None and not self.estimator.weights:
            raise bad_option("weights", f"{self.estimator.title} takes none. Leave them out.")
        return self.estimator.build(replace(inputs, options=self.settings))


def _read(option: Option, value: Any) -> float | str:
    if option.choices:
        return choose_word(value, option.choices)
    low, high = option.between
    with suppress(TypeError, ValueError):
        if low < float(value) < high:
            return float(value)
    limits = f"above {low:g}" if math.isinf(high) else f"between {low:g} and {high:g}"
    raise InputError(f"'{shorten(value)}' is not allowed. Give a number {limits}.")
