"""From a study's `model` section to a model on each batch of samples."""

from collections.abc import Mapping

import numpy as np
import sympy

from bftest.errors import InputError, located, suggest
from bftest.expressions.parser import Scope, mentioned, parse_expression
from bftest.models.base import Model
from bftest.models.covariance import Covariance
from bftest.models.glm import FAMILIES, Glm
from bftest.models.gmm import Gmm
from bftest.models.huber import TUNING, Huber
from bftest.models.least_squares import least_squares
from bftest.models.predictors import BoundEquations, Equations, LinearPredictor, bind_predictor
from bftest.sampling.design import OUTCOME, Data
from bftest.study.document import Source
from bftest.study.schema import Study

# The keys that only some estimators take.
_OWN_KEYS = {
    "least-squares": ("mean", "variance"),
    "huber": ("mean", "tuning"),
    "gmm": ("mean", "moments", "instruments", "weights"),
    **dict.fromkeys(FAMILIES, ("index",)),
}


def constant(text: str, constants: Mapping[str, float]) -> float:
    """The value of an expression in constants."""
    return float(parse_expression(text, Scope(constants=constants)))


class Estimator:
    """The compiled `model` section of one cell."""

    def __init__(
        self, study: Study, source: Source, constants: Mapping[str, float], truth: dict[str, float]
    ) -> None:
        self._spec = spec = study.model
        self._source = source
        self._constants = constants
        self._check_keys()
        self.equations = self._compile(list(truth), list(study.data.regressors))
        self.covariance = Covariance(spec.covariance)
        self.variance = self._positive("variance", spec.variance)
        self.tuning = self._positive("tuning", spec.tuning) or TUNING
        start = dict(truth)
        for name, text in spec.start.items():
            with located(source.place("model", "start", name)):
                if name not in truth:
                    raise InputError(f"this is not a parameter. {suggest(name, truth)}")
                start[name] = constant(text, constants)
        self.start = np.array([list(start.values())])

    @property
    def linear_least_squares(self) -> bool:
        """Whether the estimator has a closed form."""
        return self._spec.estimator == "least-squares" and self.equations.linear

    def model(self, data: Data) -> Model:
        """The model on a batch of samples."""
        y, kind = data[OUTCOME], self._spec.estimator
        if kind == "gmm":
            moments = BoundEquations(self.equations, data, y.shape[1])
            return Gmm(moments, self.start, self.covariance, self._spec.weights != "identity")
        predictor = bind_predictor(self.equations, data, y.shape[1])
        if kind == "huber":
            assert isinstance(predictor, LinearPredictor)
            return Huber(y, predictor, self.covariance, self.tuning)
        if kind in FAMILIES:
            return Glm(y, predictor, self.start, self.covariance, FAMILIES[kind])
        return least_squares(y, predictor, self.start, self.covariance, self.variance)

    def _refuse(self, key: str, message: str) -> InputError:
        return InputError(f"{self._source.place('model', key)}: {message}")

    def _check_keys(self) -> None:
        spec, own = self._spec, _OWN_KEYS[self._spec.estimator]
        for key in dict.fromkeys(key for keys in _OWN_KEYS.values() for key in keys):
            if getattr(spec, key) and key not in own:
                message = f"{spec.estimator} does not take this key. It takes: {', '.join(own)}."
                raise self._refuse(key, message)
        if not getattr(spec, own[0]) and not spec.moments:
            raise self._refuse(own[0], f"{spec.estimator} needs this key. Add it.")
        if spec.variance and spec.covariance != "model":
            raise self._refuse(
                "variance", f"{spec.covariance} would ignore it. Remove one of them."
            )
        if spec.estimator == "gmm":
            if bool(spec.moments) == bool(spec.instruments):
                raise self._refuse("moments", "give either moments, or a mean with instruments.")
            if spec.covariance in ("HC2", "HC3"):
                raise self._refuse("covariance", "GMM has no leverage. Use HC0 or HC1.")
            if spec.weights == "identity" and spec.covariance == "model":
                raise self._refuse("covariance", "identity weights need a sandwich. Set it to HC0.")

    def _parse(self, text: str, variables: list[str], *address: str | int) -> sympy.Expr:
        with located(self._source.place("model", *address)):
            return parse_expression(text, Scope(variables, self._constants))

    def _compile(self, parameters: list[str], regressors: list[str]) -> Equations:
        spec, names = self._spec, [*parameters, *regressors]
        key = "index" if spec.index else "mean"
        expressions = [self._parse(spec.index or spec.mean or "0", names, key)]
        if spec.instruments:
            key, residual = "instruments", sympy.Symbol(OUTCOME) - expressions[0]
            expressions = [
                residual * self._parse(text, names, key, i)
                for i, text in enumerate(spec.instruments)
            ]
        if spec.moments:
            key, names = "moments", [*names, OUTCOME]
            expressions = [self._parse(text, names, key, i) for i, text in enumerate(spec.moments)]
        for name in parameters:
            if name not in mentioned(*expressions):
                raise self._refuse(
                    key, f"the parameter {name} does not appear. Use it, or move it to constants."
                )
        if spec.estimator == "gmm" and len(expressions) < len(parameters):
            raise self._refuse(key, f"{len(parameters)} parameters need as many moments. Add more.")
        equations = Equations(expressions, parameters)
        if spec.estimator == "huber" and not equations.linear:
            raise self._refuse(key, "huber needs a mean that is linear in the parameters.")
        return equations

    def _positive(self, key: str, text: str | None) -> float | None:
        if text is None:
            return None
        with located(self._source.place("model", key)):
            value = constant(text, self._constants)
            if value <= 0:
                raise InputError(f"it must be positive, and is {value:g}. Change it.")
        return value
