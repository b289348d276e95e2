"""The order statistics near a median, found exactly in one pass without keeping the rest.

Replications are independent. So once m of them are known, the median of all, and the ends of its
confidence interval, lie among the middle 8√m of those, but for a chance of about 10⁻¹⁴. Values
outside that window are only counted (Munro and Paterson, 1980). Which are dropped depends on the
order of the blocks, but the order statistics that are left do not.
"""

import base64
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from bftest.numerics import Array, Index

_REACH = 4  # times √m, on each side: 8 standard deviations of the final median's present rank


def _ends(count: int) -> tuple[int, int]:
    """The first and last ranks that are kept of so many values. They may lie beyond the values."""
    reach = math.ceil(_REACH * math.sqrt(count))
    return count // 2 - reach, count // 2 + reach


@dataclass(frozen=True, eq=False)
class Middle:
    """Every value from `low` to `high`, in order and with its frequency, of `count` in all."""

    values: Array
    frequencies: Index
    low: float
    high: float
    below: int  # how many are less than `low`
    count: int

    @classmethod
    def of(cls, values: Array) -> "Middle":
        """The middle of one batch, without its NaNs."""
        values = values[~np.isnan(values)] + 0.0
        first, last = _ends(len(values))
        low, high = -math.inf, math.inf
        if 0 <= first < len(values):  # two partitions are faster than a sort
            values.partition(first)
            low = float(values[first])
        if last < len(values):
            values.partition(last)
            high = float(values[last])
        distinct, frequencies = np.unique(
            values[(values >= low) & (values <= high)], return_counts=True
        )
        below = int(np.count_nonzero(values < low))
        return cls(distinct, frequencies, low, high, below, len(values))

    def __add__(self, other: "Middle") -> "Middle":
        low, high = max(self.low, other.low), min(self.high, other.high)
        first, second = self._between(low, high), other._between(low, high)
        values = np.concatenate([first.values, second.values])
        order = values.argsort(kind="stable")  # which merges two sorted runs in linear time
        values = values[order]
        starts = np.flatnonzero(np.diff(values, prepend=-math.inf))
        frequencies = np.concatenate([first.frequencies, second.frequencies])[order]
        frequencies = np.add.reduceat(frequencies, starts)
        below, count = first.below + second.below, self.count + other.count
        return Middle(values[starts], frequencies, low, high, below, count)._narrowed()

    def at_rank(self, rank: int) -> float:
        """The value that has so many before it; NaN if that is outside the window."""
        position = np.searchsorted(self.frequencies.cumsum(), rank - self.below, side="right")
        inside = rank >= self.below and position < len(self.values)
        return float(self.values[position]) if inside else math.nan

    def _narrowed(self) -> "Middle":
        low, high = map(self.at_rank, _ends(self.count))
        return self._between(float(np.fmax(low, self.low)), float(np.fmin(high, self.high)))

    def _between(self, low: float, high: float) -> "Middle":
        first, last = self.values.searchsorted(low), self.values.searchsorted(high, side="right")
        values, frequencies = self.values[first:last].copy(), self.frequencies[first:last].copy()
        below = self.below + int(self.frequencies[:first].sum())
        return Middle(values, frequencies, low, high, below, self.count)

    def stored(self) -> list[Any]:
        """As a checkpoint holds it. Only the frequencies above 1 are listed."""
        values = base64.b64encode(self.values.astype("<f8").tobytes()).decode()
        tied = np.flatnonzero(self.frequencies > 1)
        ties = [tied.tolist(), self.frequencies[tied].tolist()]
        return [values, *ties, self.low.hex(), self.high.hex(), self.below, self.count]

    @classmethod
    def restored(cls, stored: list[Any]) -> "Middle":
        """The inverse of `stored`."""
        text, tied, times, low, high, below, count = stored
        values = np.frombuffer(base64.b64decode(text), "<f8")
        frequencies = np.ones(len(values), dtype=np.intp)
        frequencies[tied] = times
        return cls(values, frequencies, float.fromhex(low), float.fromhex(high), below, count)
