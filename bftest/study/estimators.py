"""From a study's `model` section to the inputs of its estimator, on each batch of samples."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import sympy

from bftest.compiled.loading import NUMPY, Loops
from bftest.effects.absorbed import Effects
from bftest.equations.predictors import BoundEquations, Equations, bind_predictor
from bftest.errors import InputError, located, suggest
from bftest.estimators import ESTIMATORS
from bftest.estimators.entry import Inputs
from bftest.expressions.lags import Lags
from bftest.expressions.parser import Scope, mentioned, parse_expression
from bftest.models.model import Model
from bftest.numerics.batches import Array
from bftest.numerics.groups import Groups
from bftest.sampling.variables import OUTCOME, Data, row_call
from bftest.study.document import Source
from bftest.study.schema import Study

Constants = Mapping[str, float]


def constant(text: str, constants: Constants) -> float:
    """The value of an expression in constants."""
    if text in constants:
        return float(constants[text])
    return float(parse_expression(text, Scope(constants=constants, smooth=())))


class StudyModel:
    """The compiled `model` section of one cell. `regressors` are the names that it may use."""

    def __init__(
        self,
        study: Study,
        source: Source,
        constants: Constants,
        truth: Constants,
        regressors: Sequence[str],
        clusters: Groups | None,
    ) -> None:
        self._spec = spec = study.model
        self._source, self._constants, self._parameters = source, constants, list(truth)
        self.estimator = ESTIMATORS[spec.estimator]
        self._series = [*regressors, OUTCOME]
        self._lags = Lags(self._series, truth)
        self._check_keys()
        self._instruments = self._compile_instruments()
        self.equations = self._compile()
        self.names = {*self.equations.with_derivatives.names, *self._instruments.values.names}
        self.instrument_count = self._instruments.count
        self.lags = self._lags.among(self.names)
        self._effects = self._absorbed(clusters)
        self._variance = self._positive("variance", spec.variance)
        self._tuning = self._positive("tuning", spec.tuning)
        self.start = self._start(constants, truth)

    def with_truth(self, constants: Constants, truth: Constants) -> "StudyModel":
        """The same model in a cell whose true parameters differ."""
        model = copy.copy(self)
        model.start = self._start(constants, truth)
        return model

    def _start(self, constants: Constants, truth: Constants) -> Array:
        start = dict(truth)
        for name, text in self._spec.start.items():
            with located(self._source.place("model", "start", name)):
                if name not in truth:
                    raise InputError(f"this is not a parameter. {suggest(name, truth)}")
                start[name] = constant(text, constants)
        return np.array([list(start.values())])

    @property
    def linear_least_squares(self) -> bool:
        """Whether the estimator is ordinary least squares."""
        return self._spec.estimator == "least-squares" and self.equations.linear

    def on(self, data: Data, loops: Loops = NUMPY) -> Model:
        """The model on a batch of samples."""
        return self.estimator.build(replace(self._inputs(data), loops=loops))

    def _inputs(self, data: Data) -> Inputs:
        spec, n = self._spec, data[OUTCOME].shape[1]
        whole = spec.estimator == "gmm" or spec.log_density
        instruments = BoundEquations(self._instruments, data, n)
        columns = instruments.run(self._instruments.values, self.start)
        return Inputs(
            data[OUTCOME],
            None if whole else bind_predictor(self.equations, data, n),
            BoundEquations(self.equations, data, n) if whole else None,
            self.start,
            instruments.stack(columns) if columns else None,
            effects=self._effects,
            variance=self._variance,
            tuning=self._tuning,
            two_step=spec.weights != "identity",
            first_step=spec.first_step or "identity",
        )

    def check_effects(self, data: Data) -> None:
        """Refuse a regressor or an instrument that is constant within every cluster."""
        inputs = self._inputs(data)
        if self._effects is None or inputs.predictor is None:
            return
        design = inputs.predictor.with_jacobian(self.start)[1]
        for names, columns in (
            (self._parameters, design),
            (self._spec.instruments, inputs.instruments),
        ):
            if columns is not None:
                left, whole = (
                    np.linalg.norm(x, axis=(0, 2)) for x in (self._effects.demean(columns), columns)
                )
                for name in np.array(names)[left <= 1e-10 * whole]:
                    raise self._refuse("absorb", f"the clusters' effects absorb {name}. Remove it.")

    def _refuse(self, key: str, message: str) -> InputError:
        return InputError(f"{self._source.place('model', key)}: {message}")

    def _check_keys(self) -> None:
        spec, own = self._spec, self.estimator.keys
        for key in dict.fromkeys(key for entry in ESTIMATORS.values() for key in entry.keys):
            if getattr(spec, key) and key not in own:
                message = f"{spec.estimator} does not take this key. It takes: {', '.join(own)}."
                raise self._refuse(key, message)
        for key in own[: 2 if spec.estimator == "2sls" else 1]:
            if not getattr(spec, key) and not spec.moments:
                raise self._refuse(key, f"{spec.estimator} needs this key. Add it.")
        if spec.variance and spec.covariance != "model":
            raise self._refuse(
                "variance", f"{spec.covariance} would ignore it. Remove one of them."
            )
        if spec.estimator == "gmm" and bool(spec.moments) == bool(spec.instruments):
            raise self._refuse("moments", "give either moments, or a mean with instruments.")
        if spec.first_step == "2sls" and (spec.moments or spec.weights == "identity"):
            raise self._refuse(
                "first_step", "2sls needs instruments and two-step weights. Remove it."
            )

    def _parse(self, text: str, *address: str | int) -> sympy.Expr:
        calls = {**self._lags.calls, "row": row_call}
        names = [*self._parameters, *self._series]
        with located(self._source.place("model", *address)):
            found = parse_expression(
                text, Scope(names, self._constants, calls=calls, smooth=self._parameters)
            )
            if OUTCOME in mentioned(found) and address[0] not in ("moments", "log_density"):
                raise InputError("y cannot explain itself. For its past, write lag(y).")
        return found

    def _parse_each(self, key: str) -> list[sympy.Expr]:
        return [self._parse(text, key, i) for i, text in enumerate(getattr(self._spec, key))]

    def _compile_instruments(self) -> Equations:
        """The instruments that are needed as a matrix."""
        wanted = "2sls" in (self._spec.estimator, self._spec.first_step)
        expressions = self._parse_each("instruments") if wanted else []
        if mentioned(*expressions) & set(self._parameters):
            raise self._refuse("instruments", "for 2sls they cannot hold parameters. Use gmm.")
        return Equations(expressions, self._parameters)

    def _compile(self) -> Equations:
        spec, parameters, key = self._spec, self._parameters, self.estimator.keys[0]
        expressions = [self._parse(getattr(spec, key) or "0", key)]
        if spec.estimator == "gmm" and spec.instruments:
            key, residual = "instruments", sympy.Symbol(OUTCOME) - expressions[0]
            expressions = [residual * instrument for instrument in self._parse_each(key)]
        if spec.moments:
            key, expressions = "moments", self._parse_each("moments")
        for name in parameters:
            if name not in mentioned(*expressions):
                raise self._refuse(
                    key, f"the parameter {name} does not appear. Use it, or move it to constants."
                )
        if 0 < len(spec.moments + spec.instruments) < len(parameters):
            key = "moments" if spec.moments else "instruments"
            raise self._refuse(key, f"{len(parameters)} parameters need as many moments. Add more.")
        equations = Equations(expressions, parameters)
        if (self.estimator.linear or spec.absorb) and not equations.linear:
            who = "absorb" if spec.absorb else spec.estimator
            raise self._refuse(key, f"{who} needs a {key} that is linear in the parameters.")
        return equations

    def _absorbed(self, clusters: Groups | None) -> Effects | None:
        if not self._spec.absorb:
            return None
        if clusters is None:
            raise self._refuse(
                "absorb", "there are no clusters. Give their number in data.clusters."
            )
        if not self.estimator.absorbs:
            able = ", ".join(name for name, entry in ESTIMATORS.items() if entry.absorbs)
            raise self._refuse(
                "absorb", f"{self._spec.estimator} cannot absorb effects. These can: {able}."
            )
        if len(clusters.codes) <= clusters.count + len(self._parameters):
            raise self._refuse(
                "absorb", "the effects leave no degrees of freedom. Use larger clusters."
            )
        return Effects([clusters])

    def _positive(self, key: str, text: str | None) -> float | None:
        if text is None:
            return None
        with located(self._source.place("model", key)):
            value = constant(text, self._constants)
            if value <= 0:
                raise InputError(f"it must be positive, and is {value:g}. Change it.")
        return value
