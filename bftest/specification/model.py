"""What is to be fitted, the rules on what goes with what, and the one builder of models."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from bftest.covariances import HC0, Covariance, ModelBased
from bftest.errors import (
    InputError,
    bad_option,
    choose_word,
    located,
    mention,
    named,
    shorten,
    suggest,
)
from bftest.estimators import ESTIMATORS
from bftest.estimators.entry import Estimator, Inputs, Option, Support
from bftest.models import HasOwnVariance, Model
from bftest.specification.conventions import Conventions

JOINABLE = "each equation must be linear least squares, a GLM or two-stage least squares"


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
        if conflict := next(self._conflicts(), None):
            key, cause = conflict
            raise InputError(f"{self.place(key)}: {cause}")

    def _conflicts(self) -> Iterator[tuple[str, str]]:
        """The keys that are lacking or do not go with the rest, each with the cause."""
        estimator, given, title = self.estimator, self.given, self.estimator.title
        main, takes = estimator.expression, estimator.takes
        if "absorb" in given and (self.nonlinear or "absorb" not in takes):
            able = ", ".join(name for name, entry in ESTIMATORS.items() if "absorb" in entry.takes)
            remedy = "Use dummies; in a formula, write the factor as C(name)."
            if estimator.support is Support.BINARY:
                remedy = (
                    "Small groups need a conditional logit, since dummies bias the coefficients: "
                    "fit one elsewhere, and test it with --estimates or from_estimates(). "
                    "For large groups, use dummies; in a formula, write the factor as C(name)."
                )
            yield "absorb", f"effects can be absorbed only in linear models of {able}. {remedy}"
        if "instruments" in given and "instruments" not in takes:
            remedy = f"For fixed effects, use {mention('absorb')}."
            yield "instruments", f"{title} cannot be combined with instruments. {remedy}"
        for key in given:
            if key not in (main, *takes):
                yield key, f"{title} does not take this. It takes: {main}."
        if "moments" in given and "instruments" in given:
            yield "moments", "give either moments, or a mean with instruments."
        if "moments" not in given and main not in given:
            yield main, f"{title} needs this. Add it."
        if "moments" not in given and "instruments" in takes and "instruments" not in given:
            yield "instruments", f"{title} needs instruments, as in y ~ x + w | z + w. List them."
        if self.nonlinear and "nonlinear" not in takes:
            gmm = mention("estimator", "gmm")
            remedy = f"Use {gmm}." if "instruments" in takes else "Make it linear."
            yield main, f"{title} cannot be combined with a nonlinear {main}. {remedy}"
        yield from self._conflicts_of_options()

    def _conflicts_of_options(self) -> Iterator[tuple[str, str]]:
        own, title = self.estimator.options, self.estimator.title
        for key in self.options:
            if key not in own:
                remedy = suggest(key, own) if own else "Remove it."
                yield key, f"{title} has no such option. {remedy}"
        settings = self.settings
        if "variance" in self.options and self.covariance is not ModelBased:
            yield "variance", f"{self.covariance.name} would ignore it. Remove one of them."
        chosen = {key: settings[key] for key in self.options}
        yield from self.estimator.conflicts(chosen, self.given).items()

    @cached_property
    def settings(self) -> dict[str, Any]:
        """Every option of the estimator, checked, or else its default."""
        found = {}
        for key, option in self.estimator.options.items():
            default = self.conventions.defaults.get(key, option.default)
            with located(self.place(key)):
                found[key] = _read(option, self.options[key]) if key in self.options else default
        return found

    @property
    def title(self) -> str:
        """The estimator in words, with the options that were given."""
        return self.estimator.described(self.options)

    def default_covariance(self, model: Model) -> str:
        """The covariance on data, if the user names none."""
        own = self.estimator.name not in self.conventions.sandwich_by_default
        return ModelBased.name if own and isinstance(model, HasOwnVariance) else HC0.name

    def check_identified(self, parameters: int, moments: int) -> None:
        """Refuse too few instruments or moments."""
        key = "moments" if "moments" in self.given else "instruments"
        if key in self.given and moments < parameters:
            effects = f" For fixed effects, use {mention('absorb')}." if key != "moments" else ""
            raise InputError(
                f"{self.place(key)}: {parameters} parameters need as many {key}, and there are "
                f"{moments}. Add more, with one for each exogenous regressor.{effects}"
            )

    def build(self, inputs: Inputs) -> Model:
        """The model on a batch of samples."""
        if inputs.weights is not None and "weights" not in self.estimator.takes:
            raise bad_option("weights", f"{self.title} takes none. Leave them out.")
        model = self.estimator.build(replace(inputs, options=self.settings))
        model.padding = inputs.padding
        return model


def _read(option: Option, value: Any) -> float | str:
    if option.choices:
        return choose_word(value, option.choices)
    low, high = option.between
    with suppress(TypeError, ValueError):
        if low < float(value) < high:
            return float(value)
    limits = f"above {low:g}" if math.isinf(high) else f"between {low:g} and {high:g}"
    raise InputError(f"'{shorten(value)}' is not allowed. Give a number {limits}.")
