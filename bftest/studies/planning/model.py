"""A study's model on each batch of samples, and on the rows of them that it keeps."""

import copy
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bftest.errors import InputError, located
from bftest.estimators.entry import Inputs, Support
from bftest.estimators.glm import Glm
from bftest.estimators.regression import Regression
from bftest.models import Model
from bftest.models.equations.predictors import BoundEquations, bind_predictor
from bftest.numerics import Array, Mask
from bftest.numerics.compiled.loading import NUMPY, Loops
from bftest.studies.planning.compiled_model import WEIGHT, CompiledModel
from bftest.studies.planning.constants import Constants
from bftest.studies.planning.degenerate import demeaned, fits_exactly, without_absorbed
from bftest.studies.planning.document import Source
from bftest.studies.planning.kept import NO_CLUSTERS, KeptRows, informative, positions
from bftest.studies.planning.resampling import check_has_no_order
from bftest.studies.planning.schema import ModelSpec
from bftest.studies.sampling.padded import Padded
from bftest.studies.sampling.rows import SampleRows
from bftest.studies.sampling.variables import OUTCOME, Data


class StudyModel(CompiledModel):
    """If the study `resamples`, its `rows` are only typical, and `on_rows` gives a sample's own."""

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
        super().__init__(
            name, section, source, constants, truth, regressors, rows, advised, resamples
        )
        self._rows, self.fails = rows, False
        # Without effects or weights it keeps every row, and serves samples of any size.
        self.kept = self._without_singletons() if self.factors and not resamples else None
        if resamples:
            self._check_can_resample()
        self._when_failing = self._stand_in() if resamples else self.kept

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

    def outcome(self, data: Data) -> Array:
        """What it explains, (R, n)."""
        if self._section.outcome is None:
            return data[OUTCOME]
        return self._outcome_program(data)[0] * np.ones(data[OUTCOME].shape)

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
        weights, y = self.weights(data), self.outcome(data)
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
            weights, counts = self.weights(data), self.outcome(data) if self.drops_zeros else None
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
        y = np.full_like(data[OUTCOME], np.nan) if self.fails else self.outcome(data)
        if (weights := self.weights(data)) is not None:
            weights = np.where((weights < 0) | self.fails, np.nan, weights)
        n, kept = y.shape[1], self.kept or KeptRows(y.shape[1])
        inputs = Inputs(y, start=self.start, weights=weights, padding=kept.padding)
        weights = inputs.row_weights
        inputs = replace(inputs, effects=kept.effects and kept.effects.weighted(weights))
        data = data | {WEIGHT: np.ones((1, n)) if weights is None else weights}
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
        return self.outcome(data) - bind_predictor(self._gmm_mean, data, model.n).value(theta)

    def _check_can_resample(self) -> None:
        with located(self.equation_place):
            check_has_no_order(self.lags, self.names)
        if self._rows.n <= (needed := max(len(self.parameters), self.instrument_count)):
            cause = f"a sample has about {self._rows.n} rows, and this model needs over {needed}"
            raise InputError(f"{self.equation_place}: {cause}. Use a larger n.")

    def _stand_in(self) -> KeptRows:
        """Typical rows, which take the place of a resample that has too few to fit."""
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
