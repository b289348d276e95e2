"""An entry of the table of estimators, and the arrays from which it builds a model."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum
from typing import Any, Literal, NamedTuple

import numpy as np

from bftest.models import Model
from bftest.models.effects.absorbed import Effects
from bftest.models.equations.predictors import BoundEquations, LinearPredictor, Predictor
from bftest.models.padding import Padding
from bftest.numerics import Array, Mask, expand
from bftest.numerics.compiled.loading import NUMPY, Loops


@dataclass(frozen=True)
class Inputs:
    """Arrays with the replications on their leading axis, whether drawn or read from a table."""

    y: Array  # (R, n)
    predictor: Predictor | None = None  # the mean or the index, with any offset
    equations: BoundEquations | None = None  # moments, or a log-density
    start: Array | None = None  # (1, p); on data, a linear predictor has none
    instruments: Array | None = None  # (R, m, n)
    weights: Array | None = None  # (R, n) or (1, n), prior weights
    effects: Effects | None = None
    padding: Padding | None = None
    demeaned: bool = False  # the effects are already out of the predictor and the instruments
    options: Mapping[str, Any] = field(default_factory=dict)  # all of the estimator's own
    loops: Loops = NUMPY  # the compiled loops that the model may use

    @property
    def starts(self) -> Array:
        """The starting values of each replication, (R, p); zeros if there are none."""
        if self.start is not None:
            return expand(self.start, len(self.y))
        assert isinstance(self.predictor, LinearPredictor)
        return np.zeros((len(self.y), self.predictor.design.shape[1]), order="F")

    @property
    def row_weights(self) -> Array | None:
        """The prior weights, with zeros for any padding."""
        if self.padding is None:
            return self.weights
        return self.padding.present * (1.0 if self.weights is None else self.weights)

    def transformed(self) -> "Inputs":
        """A regression's data, demeaned within the effects and times the root of the weights."""
        y, predictor, instruments = self.y, self.predictor, self.instruments
        if isinstance(predictor, LinearPredictor) and self.effects:
            y = self.effects.demean(predictor.without_offset(y)[:, None])[:, 0]
            demean = (lambda columns: columns) if self.demeaned else self.effects.demean
            predictor = LinearPredictor(demean(predictor.design))
            instruments = None if instruments is None else demean(instruments)
        if (weights := self.row_weights) is not None:
            root = np.sqrt(weights)
            y, predictor = y * root, predictor and predictor.scaled(root)
            instruments = None if instruments is None else instruments * root[:, None]
        return replace(self, y=y, predictor=predictor, instruments=instruments, weights=None)


class Support(Enum):
    """The values that an outcome may take, in words. With weights, BINARY also allows shares."""

    REAL = "a number"
    BINARY = "0 or 1"
    COUNT = "at least 0"
    POSITIVE = "above 0"

    def contains(self, y: Array) -> Mask:
        low = -np.inf if self is Support.REAL else 0
        high = 1 if self is Support.BINARY else np.inf
        return (y > low if self is Support.POSITIVE else y >= low) & (y <= high)


# What an estimator may take: an expression that is nonlinear in the parameters, prior weights,
# absorbed effects, instruments (which it then needs), and in a study moments in their place.
# It may take padding if a row with a weight of zero changes nothing but its n. It may take other
# equations beside it if it has leverages, and its −A is the mean square of their design.
Part = Literal["nonlinear", "weights", "absorb", "instruments", "moments", "padding", "equations"]


class Option(NamedTuple):
    """An estimator's own option: one of some words, or else a number strictly between two."""

    default: float | str | None
    choices: tuple[str, ...] = ()
    between: tuple[float, float] = (0, np.inf)


@dataclass(frozen=True)
class Estimator:
    """What an estimator takes. Anything that it does not declare here is refused."""

    name: str  # in a study, and for --estimator
    title: str  # in the output
    build: Callable[[Inputs], Model]
    takes: Collection[Part] = ()
    options: Mapping[str, Option] = field(default_factory=dict)
    expression: Literal["mean", "index", "log_density"] = "mean"  # the key that a study gives it
    outcome: str | None = "{} + errors"  # how a study draws y from that expression, by default
    support: Support = Support.REAL
    is_family: bool = False  # --family can name it
    estimates_variance: bool = True  # so it needs more rows than parameters
    compiled: str | None = None  # the field of Loops that it can use

    def conflicts(self, chosen: Mapping[str, Any], given: Collection[str]) -> dict[str, str]:
        """Why some of the options that the user chose do not go with the rest, by their names."""
        return {}

    def described(self, chosen: Mapping[str, Any]) -> str:
        """Its title, with those options."""
        return ", ".join([self.title, *(f"{key} = {value}" for key, value in chosen.items())])
