"""From a study's `model` section to its specification and its compiled expressions."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Self

import numpy as np
import sympy

from bftest.covariances import IN_STUDIES
from bftest.errors import InputError, listing, located, suggest
from bftest.estimators import ESTIMATORS, least_squares
from bftest.estimators.gmm import has_identity_weights
from bftest.expressions import Lags, Program, Scope, mentioned, parse_expression
from bftest.hypotheses import Space, parse_bounds
from bftest.models.equations.predictors import Equations
from bftest.specification import STUDY, Specification
from bftest.studies.planning.constants import Constants, constant
from bftest.studies.planning.document import Source
from bftest.studies.planning.schema import MAIN, ModelSpec, model_address
from bftest.studies.sampling.rows import SampleRows
from bftest.studies.sampling.variables import OUTCOME, position_calls

WEIGHT = "`weight`"  # in GMM's moments; no name of a user's holds a backtick


class CompiledModel:
    """A model of one cell. `regressors` are the names that it may use.

    Its `parameters` are those of the study that it mentions, and `truth` (1, p) has their values.
    If a test is `advised`, GMM keeps its mean and instruments apart too, as the advice needs them.
    """

    def __init__(
        self,
        name: str,
        section: ModelSpec,
        source: Source,
        constants: Constants,
        truth: Constants,
        regressors: Sequence[str],
        rows: SampleRows,
        advised: bool,
        resamples: bool,
    ) -> None:
        self._section, self.estimator = section, ESTIMATORS[section.estimator]
        self._place = partial(source.place, *model_address(name))
        self._constants, self._advised, self._resamples = constants, advised, resamples
        self._series = [*regressors, OUTCOME]
        self._lags = Lags(self._series, truth)
        calls = {**self._lags.calls, **position_calls(rows.clusters is not None)}
        hint = "" if name == MAIN else " A new parameter needs a true value in data.parameters."
        names = [*truth, *self._series]
        self._scope = Scope(names, constants, calls=calls, parameters=list(truth), hint=hint)
        self._specification = self._specify()
        self._outcome = self._read_outcome()
        self._outcome_program = Program([self._outcome])
        self._outcome_names = mentioned(self._outcome)
        self.parameters = self._own_parameters(truth)
        cause = f"it is not a parameter of {'the model' if name == MAIN else name}"
        self.lacking = {other: cause for other in truth if other not in self.parameters}
        self._weights = self._compile_weights()
        self._instruments = self._compile_instruments()
        self._mean: Equations | None = None  # beside GMM's moments, for its first stage
        self.equations = self._compile()
        self._specification = replace(self._specification, nonlinear=not self.equations.linear)
        self.names = {*self.equations.with_derivatives.names, *self._instruments.values.names}
        self.names |= set(self._weights.names if self._weights else ())
        lags = self._lags.among(self.names).values()
        self.outcome_lag = min((k for x, k in lags if x in self._outcome_names), default=0)
        self.names |= self._outcome_names if section.outcome else set()
        self.instrument_count = self._instruments.count
        self.lags = self._lags.among(self.names)
        self.factors = section.factors  # whose effects it absorbs
        self._set_truth(constants, truth)

    def _specify(self) -> Specification:
        section, options = self._section, self._section.options
        for key, option in self.estimator.options.items():
            if key in options and not option.choices:
                with located(self._place(key)):
                    options[key] = constant(options[key], self._constants)
        kind = IN_STUDIES[section.covariance]
        parts, place = section.parts, self._place
        return Specification(self.estimator, STUDY, parts, options, covariance=kind, place=place)

    def with_truth(self, constants: Constants, truth: Constants) -> Self:
        """The same model in a cell whose true parameters differ."""
        model = copy.copy(self)
        model._set_truth(constants, truth)
        return model

    def _set_truth(self, constants: Constants, truth: Constants) -> None:
        start = {name: truth[name] for name in self.parameters}
        self.true_values, self.truth = truth, np.array([list(start.values())])
        for name, text in self._section.start.items():
            with located(self._place("start", name)):
                if name not in start:
                    raise InputError(f"this is not a parameter. {suggest(name, start)}")
                start[name] = constant(text, constants)
        self.start = np.array([list(start.values())])

    @property
    def linear_least_squares(self) -> bool:
        """Whether the estimator is ordinary least squares."""
        return self.estimator is least_squares.ESTIMATOR and self.equations.linear

    @property
    def width(self) -> int:
        """Roughly how many arrays of n numbers it needs in one replication."""
        return self.equations.count * (len(self.parameters) + 1) + self.instrument_count

    @property
    def spellings(self) -> set[str]:
        """The parameters that a null may name."""
        return set(self.parameters)

    def scope(self, constants: Constants) -> Scope:
        """That of a null or an estimate."""
        return Scope(self.parameters, constants, unusable=self.lacking)

    def bounded_space(self, constants: Constants) -> Space:
        """Its parameters, with the bounds on a restricted estimate."""
        with located(self._place("bounds")):
            bounds = parse_bounds(self._section.bounds, self.scope(constants))
        return Space(tuple(self.parameters), bounds)

    @property
    def is_weighted(self) -> bool:
        return self._weights is not None

    @cached_property
    def _gmm_mean(self) -> Equations:
        return Equations([self._parse(str(self._section.mean), "mean")], self.parameters)

    def _refuse(self, key: str, message: str) -> InputError:
        return InputError(f"{self._place(key)}: {message}")

    def _parse(self, text: str, *address: str | int) -> sympy.Expr:
        with located(self._place(*address)):
            found = parse_expression(text, self._scope)
            if address[0] in ("mean", "index", "instruments"):
                self._check_leaves_out_the_outcome(found)
        return found

    def _check_leaves_out_the_outcome(self, expression: sympy.Expr) -> None:
        """An outcome that is made of several variables, such as y - x, may be explained by one."""
        name, *others = self._outcome_names
        if not others and name in mentioned(expression):
            raise InputError(f"{name} cannot explain itself. For its past, write lag({name}).")

    def _read_outcome(self) -> sympy.Expr:
        """y, unless the section has an outcome of its own."""
        section = self._section
        if section.outcome is None:
            return sympy.Symbol(OUTCOME)
        if section.moments or section.log_density:
            cause = "moments and a log-density name their own variables. Remove it."
            raise self._refuse("outcome", cause)
        outcome = self._parse(section.outcome, "outcome")
        names = mentioned(outcome)
        if not names or names.intersection(self._scope.parameters or ()):
            raise self._refuse(
                "outcome",
                "it must be made of y or the regressors, with no parameter. Draw it in "
                "data.regressors, and name it here.",
            )
        return outcome

    def _parse_each(self, key: str) -> list[sympy.Expr]:
        return [self._parse(text, key, i) for i, text in enumerate(getattr(self._section, key))]

    @property
    def equation_place(self) -> str:
        """Where its moments, mean, index or log-density are written."""
        return self._place("moments" if self._section.moments else self.estimator.expression)

    def _own_parameters(self, truth: Constants) -> list[str]:
        key, expressions = self.estimator.expression, self._parse_each("moments")
        if not expressions:
            expressions = [self._parse(getattr(self._section, key), key)]
        used = mentioned(*expressions, *self._parse_each("instruments"))
        if not used.intersection(truth):
            remedy = f"Use one of {listing(truth)}."
            raise InputError(f"{self.equation_place}: there is nothing to estimate. {remedy}")
        return [name for name in truth if name in used]

    def _compile_weights(self) -> Program | None:
        if (text := self._section.prior_weights) is None:
            return None
        weights = self._parse(text, "prior_weights")
        if held := mentioned(weights).intersection(self._scope.parameters or ()):
            cause = f"weights cannot hold the parameter {min(held)}. Use a constant or a column."
            raise self._refuse("prior_weights", cause)
        return Program([weights])

    def _compile_instruments(self) -> Equations:
        """The instruments as a matrix. Moments that are weighted by W = I need none."""
        needed = not has_identity_weights(self._specification.settings)
        expressions = self._parse_each("instruments") if needed or self._advised else []
        if mentioned(*expressions) & set(self.parameters):
            if needed:
                raise self._refuse("instruments", "for 2sls they cannot hold parameters. Use gmm.")
            expressions = []
        return Equations(expressions, self.parameters)

    def _compile(self) -> Equations:
        section = self._section
        key: str = self.estimator.expression
        expressions = [self._parse(getattr(section, key) or "0", key)]
        if section.moments:
            expressions = self._parse_each("moments")
        elif "moments" in self.estimator.takes:
            self._mean = Equations(expressions, self.parameters) if self._advised else None
            residual = self._outcome - expressions[0]
            expressions = [residual * instrument for instrument in self._parse_each("instruments")]
        if "moments" in self.estimator.takes and (self.is_weighted or self._resamples):
            expressions = [sympy.Symbol(WEIGHT) * moment for moment in expressions]
        moments = len(section.moments + section.instruments)
        self._specification.check_identified(len(self.parameters), moments)
        return Equations(expressions, self.parameters)
