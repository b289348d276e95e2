"""Sums of powers that do not depend on the order in which batches are added.

Floats round differently in each order, so a batch's sums become fractions, which add exactly. A
variance is then a difference of exact numbers, however large the mean is beside it.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from bftest.numerics import Array


@dataclass(frozen=True)
class PowerSums:
    """Σx⁰, Σx¹, Σx² and so on, of the values that are not NaN."""

    sums: tuple[Fraction, ...]

    @classmethod
    def of(cls, values: Array, highest: int) -> "PowerSums":
        """The sums of one batch, up to that power."""
        values = values[~np.isnan(values)]
        if not len(values):
            return cls((Fraction(0),) * (highest + 1))
        # In units of a power of two no term overflows, and about their mean no digits are lost.
        exponent = math.frexp(np.abs(values).max())[1]
        scaled = np.ldexp(values, -exponent)
        centre = float(scaled.mean())
        deviations = power = scaled - centre
        central = [Fraction(len(values)), Fraction(float(power.sum()))]
        for _ in range(2, highest + 1):
            power = power * deviations
            central.append(Fraction(float(power.sum())))
        raw = cls(tuple(central)).about(-Fraction(centre)).sums
        return cls(tuple(total * Fraction(2) ** (k * exponent) for k, total in enumerate(raw)))

    def __add__(self, other: "PowerSums") -> "PowerSums":
        return PowerSums(tuple(a + b for a, b in zip(self.sums, other.sums, strict=True)))

    def about(self, centre: Fraction) -> "PowerSums":
        """The sums of the powers of x − centre."""
        sums = list(self.sums)
        for done in range(1, len(sums)):
            for k in range(len(sums) - 1, done - 1, -1):
                sums[k] -= centre * sums[k - 1]
        return PowerSums(tuple(sums))

    @property
    def count(self) -> int:
        return int(self.sums[0])

    def moment(self, power: int) -> Fraction:
        """The mean of that power."""
        return self.sums[power] / self.count

    def stored(self) -> list[str]:
        """As a checkpoint holds them."""
        return [f"{total.numerator:x}/{total.denominator:x}" for total in self.sums]

    @classmethod
    def restored(cls, stored: list[str]) -> "PowerSums":
        """The inverse of `stored`."""
        pairs = (text.split("/") for text in stored)
        return cls(tuple(Fraction(int(above, 16), int(below, 16)) for above, below in pairs))
