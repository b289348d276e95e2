"""From a study's `model` section to its specification, and to a model on each batch of samples."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import sympy

from bftest.compiled.loading import NUMPY, Loops
from bftest.covariances import COVARIANCES
from bftest.effects.absorbed import Effects
from bftest.equations.predictors import BoundEquations, Equations, bind_predictor
from bftest.errors import InputError, located, suggest
from bftest.estimators import ESTIMATORS, least_squares
from bftest.estimators.entry import Inputs
from bftest.estimators.gmm import has_identity_weights
from bftest.expressions import Lags, Scope, mentioned, parse_expression
from bftest.models import Model
from bftest.numerics import Array, Groups
from bftest.sampling.variables import OUTCOME, Data, row_call
from bftest.specification import STUDY, Specification
from bftest.study.document import Source
from bftest.study.schema import Study

Constants = Mapping[str, float]
_ABSORBED = 1e-10  # the share of a column that is left if the effects explain it


def constant(text: str, constants: Constants) -> float:
    """The value of an expression in constants."""
    if text in constants:
        return float(constants[text])
    return float(parse_expression(text, Scope(constants=constants)))


class StudyModel:
    """The compiled `model` section of one cell. `regressors` are the names that it may use.

    If a test is `advised`, GMM keeps its mean and instruments apart too, as the advice needs them.
    """

    def __init__(
        self,
        study: Study,
        source: Source,
        constants: Constants,
        truth: Constants,
        regressors: Sequence[str],
        clusters: Groups | None,
        advised: bool,
    ) -> None:
        self._section, self.estimator = study.model, ESTIMATORS[study.model.estimator]
        self._place = partial(source.place, "model")
        self._constants, self._parameters = constants, list(truth)
        self._series = [*regressors, OUTCOME]
        self._lags = Lags(self._series, truth)
        self._specification = self._specify()
        self._advised = advised
        self._instruments = self._compile_instruments()
        self._mean: Equations | None = None  # beside GMM's moments, for its first stage
        self.equations = self._compile()
        self._specification = replace(self._specification, nonlinear=not self.equations.linear)
        self.names = {*self.equations.with_derivatives.names, *self._instruments.values.names}
        self.instrument_count = self._instruments.count
        self.lags = self._lags.among(self.names)
        self._effects = self._absorbed(clusters)
        self.start = self._start(constants, truth)

    def _specify(self) -> Specification:
        section, options = self._section, self._section.options
        for key, option in self.estimator.options.items():
            if key in options and not option.choices:
                with located(self._place(key)):
                    options[key] = constant(options[key], self._constants)
        kind = COVARIANCES[section.covariance]
        parts, place = section.parts, self._place
        return Specification(self.estimator, STUDY, parts, options, covariance=kind, place=place)

    def with_truth(self, constants: Constants, truth: Constants) -> "StudyModel":
        """The same model in a cell whose true parameters differ."""
        model = copy.copy(self)
        model.start = self._start(constants, truth)
        return model

    def _start(self, constants: Constants, truth: Constants) -> Array:
        start = dict(truth)
        for name, text in self._section.start.items():
            with located(self._place("start", name)):
                if name not in truth:
                    raise InputError(f"this is not a parameter. {suggest(name, truth)}")
                start[name] = constant(text, constants)
        return np.array([list(start.values())])

    @property
    def linear_least_squares(self) -> bool:
        """Whether the estimator is ordinary least squares."""
        return self.estimator is least_squares.ESTIMATOR and self.equations.linear

    def on(self, data: Data, loops: Loops = NUMPY) -> Model:
        """The model on a batch of samples."""
        return self._specification.build(replace(self._inputs(data), loops=loops))

    def _inputs(self, data: Data) -> Inputs:
        n = data[OUTCOME].shape[1]
        inputs = Inputs(data[OUTCOME], start=self.start, effects=self._effects)
        instruments = BoundEquations(self._instruments, data, n)
        if columns := instruments.run(self._instruments.values, self.start):
            inputs = replace(inputs, instruments=instruments.stack(columns))
        if self._mean is not None:
            inputs = replace(inputs, predictor=bind_predictor(self._mean, data, n))
        if "moments" in self.estimator.takes or self._section.log_density:
            return replace(inputs, equations=BoundEquations(self.equations, data, n))
        return replace(inputs, predictor=bind_predictor(self.equations, data, n))

    def check_effects(self, data: Data) -> None:
        """Refuse a regressor or an instrument that is constant within every cluster."""
        inputs = self._inputs(data)
        if self._effects is None or inputs.predictor is None:
            return
        design = inputs.predictor.with_jacobian(self.start)[1]
        instruments = (self._section.instruments, inputs.instruments)
        for names, columns in ((self._parameters, design), instruments):
            if columns is not None:
                left = np.linalg.norm(self._effects.demean(columns), axis=(0, 2))
                whole = np.linalg.norm(columns, axis=(0, 2))
                for name in np.array(names)[left <= _ABSORBED * whole]:
                    raise self._refuse("absorb", f"the clusters' effects absorb {name}. Remove it.")

    def _refuse(self, key: str, message: str) -> InputError:
        return InputError(f"{self._place(key)}: {message}")

    def _parse(self, text: str, *address: str | int) -> sympy.Expr:
        calls = {**self._lags.calls, "row": row_call}
        names = [*self._parameters, *self._series]
        with located(self._place(*address)):
            scope = Scope(names, self._constants, calls=calls, parameters=self._parameters)
            found = parse_expression(text, scope)
            if OUTCOME in mentioned(found) and address[0] not in ("moments", "log_density"):
                raise InputError("y cannot explain itself. For its past, write lag(y).")
        return found

    def _parse_each(self, key: str) -> list[sympy.Expr]:
        return [self._parse(text, key, i) for i, text in enumerate(getattr(self._section, key))]

    def _compile_instruments(self) -> Equations:
        """The instruments as a matrix. Moments that are weighted by W = I need none."""
        needed = not has_identity_weights(self._specification.settings)
        expressions = self._parse_each("instruments") if needed or self._advised else []
        if mentioned(*expressions) & set(self._parameters):
            if needed:
                raise self._refuse("instruments", "for 2sls they cannot hold parameters. Use gmm.")
            expressions = []
        return Equations(expressions, self._parameters)

    def _compile(self) -> Equations:
        section = self._section
        key: str = self.estimator.expression
        expressions = [self._parse(getattr(section, key) or "0", key)]
        if section.moments:
            key, expressions = "moments", self._parse_each("moments")
        elif "moments" in self.estimator.takes:
            self._mean = Equations(expressions, self._parameters) if self._advised else None
            key, residual = "instruments", sympy.Symbol(OUTCOME) - expressions[0]
            expressions = [residual * instrument for instrument in self._parse_each(key)]
        for name in self._parameters:
            if name not in mentioned(*expressions):
                remedy = "Use it, or move it to constants."
                raise self._refuse(key, f"the parameter {name} does not appear. {remedy}")
        moments = len(section.moments + section.instruments)
        self._specification.check_identified(len(self._parameters), moments)
        return Equations(expressions, self._parameters)

    def _absorbed(self, clusters: Groups | None) -> Effects | None:
        if not self._section.absorb:
            return None
        if clusters is None:
            raise self._refuse("absorb", "there are no clusters. Give data.clusters.")
        if len(clusters.codes) <= clusters.count + len(self._parameters):
            raise self._refuse("absorb", "no degrees of freedom are left. Use larger clusters.")
        return Effects([clusters])
