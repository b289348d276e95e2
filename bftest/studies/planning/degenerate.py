"""Resamples that `test` would refuse, and in which a fit would find only rounding error."""

from dataclasses import replace

import numpy as np

from bftest.estimators.entry import Inputs
from bftest.estimators.regression import Regression
from bftest.models import Model
from bftest.models.effects.absorbed import Effects
from bftest.models.equations.predictors import LinearPredictor
from bftest.numerics import Array, Mask, dot

_ABSORBED = 1e-10  # the share of a column that is left if the effects explain it
_EXACT = 1e-22  # a mean square of residuals, as a share of that of y


def demeaned(effects: Effects, columns: Array) -> tuple[Array, Mask]:
    """The columns (R, k, n) less their effects, and those (R, k) of which nothing is left."""
    left = effects.demean(columns)
    root = 1 if effects.weights is None else np.sqrt(effects.weights)[:, None]
    before, after = (np.linalg.norm(each * root, axis=2) for each in (columns, left))
    return left, after <= _ABSORBED * before


def without_absorbed(inputs: Inputs) -> Inputs:
    """With the effects taken out, and zeros for a column that they explain, so that it fails."""
    effects, predictor = inputs.effects, inputs.predictor
    if effects is None or not isinstance(predictor, LinearPredictor):
        return inputs

    def cleaned(columns: Array) -> Array:
        left, lost = demeaned(effects, columns)
        return left * ~lost[:, :, None] if lost.any() else left

    instruments = None if inputs.instruments is None else cleaned(inputs.instruments)
    predictor = LinearPredictor(cleaned(predictor.design), predictor.offset)
    return replace(inputs, predictor=predictor, instruments=instruments, demeaned=True)


def fits_exactly(model: Model, inputs: Inputs) -> Mask:
    """Where a linear regression has no residuals, as when a resample has few distinct rows."""
    if not (isinstance(model, Regression) and model.quadratic):
        return np.zeros(1, dtype=bool)
    weights = inputs.row_weights
    y = inputs.y if weights is None else inputs.y * np.sqrt(weights)
    return model.mean_square(model.start) <= _EXACT * dot(y, y) / model.n
