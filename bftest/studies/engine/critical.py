"""Simulated critical values: exact order statistics, found in bounded memory.

Floats are ordered like their bits. Each pass over the null cells counts how many statistics begin
with each run of bits, among those that begin with the run found so far. A few passes find all 64,
and a study of ordinary size needs one. Counts add, so a pass can be shared out and resumed.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bftest.numerics import Array

_ENTRIES = 400_000  # in all the histograms of one pass, roughly
_SIGN_AND_EXPONENT = 12
_ROUNDING = 1e-9  # by which a level times a count can fall short of a whole number


class Bracket(NamedTuple):
    """What is known of one critical value: `key >> shift` is `prefix`."""

    size: int  # the statistics in the bracket, at most
    shift: int = 64
    prefix: int = 0
    rank: int = -1  # how many in the bracket may lie above it; unknown until the first pass

    @property
    def value(self) -> float:
        """The critical value, once `shift` is 0. It is NaN if no statistic succeeded."""
        magnitude = float(np.int64(abs(self.prefix)).view(np.float64))
        return math.copysign(magnitude, self.prefix) if self.size else math.nan

    def next_shift(self, brackets: int) -> int:
        """The bits that the next pass leaves out."""
        room = max(256, _ENTRIES // brackets)
        first = _SIGN_AND_EXPONENT - 6 if self.shift == 64 else 0  # values span about 2⁶ octaves
        return 0 if self.size <= room else max(0, self.shift - first - int(math.log2(room)))


Brackets = tuple[Bracket, ...]


@dataclass(frozen=True)
class Histogram:
    """Rows of (bracket, leading bits, count), in order."""

    rows: np.ndarray

    @classmethod
    def of(cls, rows: Iterable[np.ndarray]) -> "Histogram":
        """The sum of several sets of rows."""
        none = np.empty((0, 3), dtype=np.int64)
        joined = np.concatenate([none, *(part.reshape(-1, 3) for part in rows)])
        joined = joined[np.lexsort((joined[:, 1], joined[:, 0]))]
        fresh = np.ones(len(joined), dtype=bool)
        fresh[1:] = (joined[1:, :2] != joined[:-1, :2]).any(axis=1)
        counts = np.bincount(fresh.cumsum() - 1, joined[:, 2]).astype(np.int64)
        return cls(np.column_stack([joined[fresh, :2], counts]))

    def __add__(self, other: "Histogram") -> "Histogram":
        return Histogram.of([self.rows, other.rows])

    def tolist(self) -> list[list[int]]:
        return self.rows.tolist()


def count_bits(statistics: Array, brackets: Brackets, which: int) -> np.ndarray:
    """The rows of a histogram for one bracket, from a batch of statistics."""
    bracket, statistics = brackets[which], statistics[~np.isnan(statistics)]
    keys = np.abs(statistics).view(np.int64) * np.where(statistics < 0, -1, 1)
    if bracket.shift < 64:
        keys = keys[keys >> bracket.shift == bracket.prefix]
    bits, counts = np.unique(keys >> bracket.next_shift(len(brackets)), return_counts=True)
    return np.column_stack([np.full(len(bits), which), bits, counts])


def narrow(brackets: Brackets, levels: Iterable[float], histogram: Histogram) -> Brackets:
    """The brackets after a pass. A share of at most the level lies above each critical value."""
    edges = np.searchsorted(histogram.rows[:, 0], np.arange(len(brackets) + 1))
    narrowed = []
    for which, (bracket, level) in enumerate(zip(brackets, levels, strict=True)):
        _, bits, counts = histogram.rows[edges[which] : edges[which + 1]][::-1].T
        if not len(bits):
            narrowed.append(Bracket(0, 0))
            continue
        rank = bracket.rank if bracket.shift < 64 else math.floor(level * counts.sum() + _ROUNDING)
        at = int(np.searchsorted(counts.cumsum(), rank, side="right"))
        shift, above = bracket.next_shift(len(brackets)), int(counts[:at].sum())
        narrowed.append(Bracket(int(counts[at]), shift, int(bits[at]), rank - above))
    return tuple(narrowed)
