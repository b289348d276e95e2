"""What any model is built from, whether it was drawn in a study or read from a table."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from bftest.compiled.loading import NUMPY, Loops
from bftest.effects.absorbed import Effects
from bftest.equations.predictors import BoundEquations, LinearPredictor, Predictor
from bftest.models.model import Model
from bftest.numerics.batches import Array, Mask


@dataclass(frozen=True)
class Inputs:
    """Arrays with the replications on their leading axis. An estimator uses those that it takes."""

    y: Array  # (R, n)
    predictor: Predictor | None = None  # the mean or the index
    equations: BoundEquations | None = None  # moments, or a log-density
    start: Array | None = None  # (1, p); a linear predictor can do without
    instruments: Array | None = None  # (R, m, n)
    weights: Array | None = None  # (1, n), prior weights
    effects: Effects | None = None
    demeaned: bool = False  # the effects are already out of the predictor and the instruments
    variance: float | None = None  # a known σ² or dispersion
    tuning: float | None = None
    two_step: bool = True
    first_step: str = "identity"
    loops: Loops = NUMPY  # the compiled loops that the model may use

    def plain(self) -> "Inputs":
        """A regression with no offset, weights or effects left in its data, and the same fit."""
        y, predictor, instruments = self.y, self.predictor, self.instruments
        if isinstance(predictor, LinearPredictor) and self.effects:
            y = self.effects.demean(predictor.without_offset(y)[:, None])[:, 0]
            demean = (lambda columns: columns) if self.demeaned else self.effects.demean
            predictor = LinearPredictor(demean(predictor.design))
            instruments = None if instruments is None else demean(instruments)
        if self.weights is not None and predictor is not None:
            root = np.sqrt(self.weights)
            y, predictor = y * root, predictor.scaled(root)
            instruments = None if instruments is None else instruments * root
        return replace(self, y=y, predictor=predictor, instruments=instruments, weights=None)


@dataclass(frozen=True)
class Estimator:
    """An entry of the table of estimators."""

    title: str
    build: Callable[[Inputs], Model]
    keys: tuple[str, ...]  # what a study may give it, of which the first is its main expression
    outcome: str | None = "{} + errors"  # how a study draws y from that expression, by default
    linear: bool = False  # it needs a predictor that is linear in the parameters
    absorbs: bool = False
    binary: bool = False  # the outcome is 0 or 1, or with weights a share of successes
    spare_rows: int = 1  # the rows that it needs beyond one for each parameter, for a variance
    allowed: tuple[Callable[[Array], Mask], str] | None = None  # the outcomes, and in words
    compiled: str | None = None  # the field of Loops that it can use
    covariance: str = "model"  # the default on real data
