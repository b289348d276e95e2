"""The function that the published solver minimises.

Arrays have replications on their last axis, so that each coordinate is one contiguous vector.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bftest.hypotheses import Restriction
from bftest.numerics import Array, Index

_DIFFERENCE = 1e-4  # the step of a forward difference


class Position(NamedTuple):
    """A point (p, R), and the two parts of L there."""

    point: Array
    squares: Array  # f
    penalised: Array  # L − f
    violation: Array  # h
    half_derivative: Array  # of f

    @property
    def value(self) -> Array:
        return self.squares + self.penalised


@dataclass
class Lagrangian:
    """L = f − λh + ρh²/2, where f is the sum of squared residuals and h = 0 is the null."""

    null: Restriction
    gram: Array
    estimate: Array
    floor: Array  # f at the estimate
    multiplier: Array
    penalty: Array

    def take(self, index: Index) -> "Lagrangian":
        """That of the chosen replications."""
        gram = self.gram if self.gram.shape[2] == 1 else self.gram.take(index, axis=2)
        parts = (self.estimate, self.floor, self.multiplier, self.penalty)
        return Lagrangian(self.null, gram, *take_last(index, *parts))

    def violation(self, point: Array) -> Array:
        """h."""
        return self.violation_at(list(point[self.null.involved]))

    def violation_at(self, coordinates: list[Array]) -> Array:
        """h, from only those parameters that are in the null."""
        names = (self.null.space.names[j] for j in self.null.involved)
        return self.null.program(dict(zip(names, coordinates, strict=True)))[0]

    def times_gram(self, v: Array) -> Array:
        """X'Xv."""
        if self.gram.shape[2] == 1:
            return self.gram[:, :, 0] @ v
        return np.einsum("ijr,jr->ir", self.gram, v)

    def at(self, point: Array) -> Position:
        """L at a point."""
        gap, h = point - self.estimate, self.violation(point)
        half_derivative = self.times_gram(gap)
        squares = self.floor + dot_columns(gap, half_derivative)
        penalised = h * (0.5 * self.penalty * h - self.multiplier)
        return Position(point, squares, penalised, h, half_derivative)

    def gradient(self, here: Position) -> Array:
        """That of L, with forward differences of f and h."""
        # A quadratic's forward difference is its derivative plus half the step times its second.
        gradient = 2 * here.half_derivative
        gradient += _DIFFERENCE * np.diagonal(self.gram).T
        weight = (self.penalty * here.violation - self.multiplier) / _DIFFERENCE
        involved = self.null.involved
        for j in involved:
            shifted = [here.point[k] + _DIFFERENCE if k == j else here.point[k] for k in involved]
            gradient[j] += weight * (self.violation_at(shifted) - here.violation)
        return gradient


def take_last(index: Index, *parts: Array) -> list[Any]:
    """The chosen replications of each array. The mode spares NumPy a check of the index."""
    return [part.take(index, axis=-1, mode="clip") for part in parts]


def dot_columns(u: Array, v: Array) -> Array:
    """u'v: (p, R), (p, R) -> (R,)."""
    return np.einsum("ir,ir->r", u, v)
