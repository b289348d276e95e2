"""From a study's `model` section to its specification, and to a model on each batch of samples."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
import sympy

from bftest.covariances import IN_STUDIES
from bftest.errors import InputError, listing, located, suggest
from bftest.estimators import ESTIMATORS, least_squares
from bftest.estimators.entry import Inputs, Support
from bftest.estimators.glm import Glm
from bftest.estimators.gmm import has_identity_weights
from bftest.estimators.regression import Regression
from bftest.expressions import Lags, Program, Scope, mentioned, parse_expression
from bftest.hypotheses import Space, parse_bounds
from bftest.models import Model
from bftest.models.equations.predictors import BoundEquations, Equations, bind_predictor
from bftest.numerics import Array, Mask
from bftest.numerics.compiled.loading import NUMPY, Loops
from bftest.specification import STUDY, Specification
from bftest.studies.planning.constants import Constants, constant
from bftest.studies.planning.degenerate import demeaned, fits_exactly, without_absorbed
from bftest.studies.planning.document import Source
from bftest.studies.planning.kept import NO_CLUSTERS, KeptRows, informative, positions
from bftest.studies.planning.resampling import check_has_no_order
from bftest.studies.planning.schema import MAIN, ModelSpec, model_address
from bftest.studies.sampling.padded import Padded
from bftest.studies.sampling.rows import SampleRows
from bftest.studies.sampling.variables import OUTCOME, Data, position_calls

_WEIGHT = "`weight`"  # in GMM's moments; no name of a user's holds a backtick


class StudyModel:
    """A model of one cell, compiled. `regressors` are the names that it may use.

    Its `parameters` are those of the study that it mentions, and `truth` (1, p) has their values.
    If a test is `advised`, GMM keeps its mean and instruments apart too, as the advice needs them.
    If the study `resamples`, its `rows` are only typical, and `on_rows` gives it a sample's own.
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
        self.instrument_count = self._instruments.count
        self.lags = self._lags.among(self.names)
        self.factors = section.factors  # whose effects it absorbs
        self._rows, self.fails = rows, False
        # Without effects or weights it keeps every row, and serves samples of any size.
        self.kept = self._without_singletons() if self.factors and not resamples else None
        self._when_failing = self._stand_in() if resamples else self.kept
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

    def with_truth(self, constants: Constants, truth: Constants) -> "StudyModel":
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

    def bounded_space(self, scope: Scope) -> Space:
        """Its parameters, with the bounds on a restricted estimate."""
        with located(self._place("bounds")):
            return Space(tuple(self.parameters), parse_bounds(self._section.bounds, scope))

    def on(self, data: Data, loops: Loops = NUMPY) -> Model:
        """The model on a batch of samples."""
        inputs = replace(self._inputs(data), loops=loops)
        if not self._resamples:
            return self._specification.build(inputs)
        model = self._specification.build(inputs := without_absorbed(inputs))
        if not (exact := fits_exactly(model, inputs)).any():
            return model
        y = np.where(exact[:, None], np.nan, inputs.y)
        return self._specification.build(replace(inputs, y=y))

    @property
    def is_weighted(self) -> bool:
        return self._weights is not None

    def weights(self, data: Data) -> Array | None:
        """Any prior weights, (R, n) or (1, n)."""
        if self._weights is None:
            return None
        return self._weights(data)[0] * np.ones((1, data[OUTCOME].shape[1]))

    @property
    def drops_zeros(self) -> bool:
        """Whether it leaves out the levels that have only zeros."""
        return bool(self.factors) and self.estimator.support is Support.COUNT

    def rows_to_keep(self, data: Data) -> Mask | None:
        """Those of each sample, (R, n); None if they do not depend on the data."""
        weights, y = self.weights(data), data[OUTCOME]
        if not self.drops_zeros and (weights is None or weights.all()):
            return None
        among = True if weights is None else np.broadcast_to(weights != 0, y.shape)
        return informative(self._rows, self.factors, y if self.drops_zeros else None, among)

    def on_rows(self, rows: SampleRows) -> "StudyModel":
        """The same model for resamples that have these rows."""
        model = copy.copy(self)
        model._rows = rows
        return model.keeping(informative(rows, self.factors, among=np.ones((1, rows.n), bool)))

    def on_padded(self, layout: Padded) -> "StudyModel":
        """The same model for resamples in that layout, if it `keeps_all` their rows."""
        model, kept = copy.copy(self), KeptRows.of(layout.rows, self.factors)
        model._rows = layout.rows
        model.kept = replace(kept, index=layout.taken, padding=layout.padding)
        return model

    def keeps_all(self, data: Data) -> Mask:
        """Where it leaves out no real row of a padded sample, and has degrees of freedom."""
        assert self.kept and self.kept.padding
        padding, effects = self.kept.padding, self.kept.effects
        used = padding.present
        if effects or self.is_weighted:
            data = self.kept.take(data)
            weights, counts = self.weights(data), data[OUTCOME] if self.drops_zeros else None
            among = used if weights is None else used & (weights != 0)
            used = informative(self._rows, self.factors, counts, among)
        rank = np.count_nonzero(padding.sizes(effects.needed[0]), axis=1) if effects else 0
        return (used == padding.present).all(axis=1) & (padding.rows > rank + len(self.parameters))

    def keeping(self, kept: Mask) -> "StudyModel":
        """The same model for samples that keep these rows, which must be laid out alike."""
        if (rows := self._rows_with_freedom(kept)) is None:
            return self.failing()
        model = copy.copy(self)
        model.fails, model.kept = False, rows
        return model

    def failing(self) -> "StudyModel":
        """The same model for samples that leave too little to fit. Each counts as a failure."""
        model = copy.copy(self)
        model.fails, model.kept = True, self._when_failing
        return model

    def _inputs(self, data: Data) -> Inputs:
        data = self.kept.take(data) if self.kept else data
        y = np.full_like(data[OUTCOME], np.nan) if self.fails else data[OUTCOME]
        if (weights := self.weights(data)) is not None:
            weights = np.where((weights < 0) | self.fails, np.nan, weights)
        n, kept = y.shape[1], self.kept or KeptRows(y.shape[1])
        inputs = Inputs(y, start=self.start, weights=weights, padding=kept.padding)
        weights = inputs.row_weights
        inputs = replace(inputs, effects=kept.effects and kept.effects.weighted(weights))
        data = data | {_WEIGHT: np.ones((1, n)) if weights is None else weights}
        instruments = BoundEquations(self._instruments, data, n)
        if columns := instruments.run(self._instruments.values, self.start):
            inputs = replace(inputs, instruments=instruments.stack(columns))
        if self._mean is not None:
            inputs = replace(inputs, predictor=bind_predictor(self._mean, data, n))
        if "moments" in self.estimator.takes or self._section.log_density:
            return replace(inputs, equations=BoundEquations(self.equations, data, n))
        return replace(inputs, predictor=bind_predictor(self.equations, data, n))

    def check_effects(self, data: Data) -> None:
        """Refuse a regressor or an instrument that the absorbed effects explain."""
        inputs = self._inputs(data)
        if inputs.effects is None or inputs.predictor is None:
            return
        design = inputs.predictor.jacobian(self.start)
        instruments = (self._section.instruments, inputs.instruments)
        for names, columns in ((self.parameters, design), instruments):
            if columns is None:
                continue
            if len(lost := np.array(names)[demeaned(inputs.effects, columns)[1].all(axis=0)]):
                raise self._refuse("absorb", f"these effects absorb {lost[0]}. Remove it.")

    def residuals(self, model: Model, data: Data, theta: Array) -> Array:
        """y less its fitted mean, in the rows that it keeps. `model` is its model on that data."""
        data = self.kept.take(data) if self.kept else data
        if isinstance(model, Regression):
            weights = self.weights(data)
            return model.residuals(theta) / (1 if weights is None else np.sqrt(weights))
        if isinstance(model, Glm):
            return model.y - (model.family.probability or np.exp)(model.predictor.value(theta))
        if self._section.moments or self._section.log_density:
            raise InputError("this model has no mean, and so no residuals. Compute your own.")
        return data[OUTCOME] - bind_predictor(self._gmm_mean, data, model.n).value(theta)

    @cached_property
    def _gmm_mean(self) -> Equations:
        return Equations([self._parse(str(self._section.mean), "mean")], self.parameters)

    def _refuse(self, key: str, message: str) -> InputError:
        return InputError(f"{self._place(key)}: {message}")

    def _parse(self, text: str, *address: str | int) -> sympy.Expr:
        with located(self._place(*address)):
            found = parse_expression(text, self._scope)
            if OUTCOME in mentioned(found) and address[0] in ("mean", "index", "instruments"):
                raise InputError("y cannot explain itself. For its past, write lag(y).")
        return found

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
            residual = sympy.Symbol(OUTCOME) - expressions[0]
            expressions = [residual * instrument for instrument in self._parse_each("instruments")]
        if "moments" in self.estimator.takes and (self.is_weighted or self._resamples):
            expressions = [sympy.Symbol(_WEIGHT) * moment for moment in expressions]
        moments = len(section.moments + section.instruments)
        self._specification.check_identified(len(self.parameters), moments)
        return Equations(expressions, self.parameters)

    def _stand_in(self) -> KeptRows:
        """Typical rows, which take the place of a resample that has too few to fit."""
        with located(self.equation_place):
            check_has_no_order(self.lags, self.names)
        if self._rows.n <= (needed := max(len(self.parameters), self.instrument_count)):
            cause = f"a sample has about {self._rows.n} rows, and this model needs over {needed}"
            raise InputError(f"{self.equation_place}: {cause}. Use a larger n.")
        return replace(KeptRows.of(self._rows, ()), index=np.zeros((1, self._rows.n), np.intp))

    def _without_singletons(self) -> KeptRows:
        if self._rows.clusters is None:
            raise self._refuse("absorb", NO_CLUSTERS)
        if (rows := self._rows_with_freedom(informative(self._rows, self.factors))) is None:
            raise self._refuse("absorb", "no degrees of freedom are left. Use a larger n.")
        return rows

    def _rows_with_freedom(self, kept: Mask) -> KeptRows | None:
        """None if they leave no degrees of freedom."""
        if not kept.any():
            return None
        rows = KeptRows.of(self._rows, self.factors, None if kept.all() else positions(kept))
        rank = rows.effects.rank if rows.effects else 0
        return rows if rows.n > rank + len(self.parameters) else None
