"""The values of an expression that a search tries, and when two of them are as good as equal."""

import numpy as np
from scipy import special

from bftest.numerics import Array
from bftest.numerics.batches import Mask

# Distances from the middle of the typical values, in units of their spread.
_FIRST_WAVE = np.array([0.5, 1, 1.5, 2, 2.5, 3, 4, 5.5, 8, 12])
LATER_WAVES = ([18, 30, 50], [100, 300], [1e3, 1e4], [1e5, 1e7, 1e9])
_FROM_AN_EDGE = np.array([1e-9, 1e-3, 0.3])
_CHANCES = special.ndtr(np.linspace(-3, 3, 13))
_MULTIPLES = 10 ** (np.arange(-9, 9) / 3 + 1 / 7)  # none is round, as a pole in the data would be
_OF_INTEREST = 100  # times the centre, or the spread
_ROUNDING = 1e-15  # as a share of the values themselves
_ENOUGH_DRAWS = 20


class Grid:
    """It follows the values that an expression takes `near` θ̂ and `far` from it, in its domain."""

    def __init__(self, near: Array, far: Array, domain: Array) -> None:
        self.low, self.high = domain
        enough = np.isfinite(near).sum() > _ENOUGH_DRAWS
        usable = near[np.isfinite(near)] if enough else far[np.isfinite(far)]
        low, centre, high = np.quantile(usable, [0.16, 0.5, 0.84]) if len(usable) else (0, 0, 0)
        self.centre, self.spread = float(centre), (high - low) / 2 or abs(centre) or 1.0
        self.estimate = near[0] if np.isfinite(near[0]) else self.centre
        self.attained = np.nanmin(far, initial=centre), np.nanmax(far, initial=centre)
        self._typical = np.append(np.quantile(usable, _CHANCES) if len(usable) else [], near[0])

    @property
    def beside_the_edges(self) -> tuple[float, float]:
        """The lowest and the highest value that can be tried."""
        return self.low + _FROM_AN_EDGE[0] * self.spread, self.high - _FROM_AN_EDGE[0] * self.spread

    def inside(self, values: Array) -> Array:
        """Those in the domain, in order."""
        return np.unique(values[(values > self.low) & (values < self.high)])

    def first(self, sparse: int) -> Array:
        """Values around the estimate and beside any edges, with one in every `sparse` of them."""
        inward = self.spread * _FROM_AN_EDGE
        around = self.at(_FIRST_WAVE[::sparse], [-1, 1])
        return np.concatenate(
            [self._typical[::-sparse], around, self.low + inward, self.high - inward]
        )

    def at(self, distances: Array, sides: list[int]) -> Array:
        """The values so many spreads from the centre."""
        return self.centre + self.spread * np.outer(sides, distances).ravel()

    def multiples(self) -> Array:
        """Values of either sign and of other orders of magnitude than the centre."""
        return np.outer([-1, 1], _MULTIPLES).ravel() * max(abs(self.centre), self.spread)

    def distance(self, values: Array) -> Array:
        """From the centre, in spreads."""
        return np.abs(values - self.centre) / self.spread

    def is_of_interest(self, values: Array) -> Mask:
        """Which values someone might ask about: the others are far out by any measure."""
        return np.abs(values - self.centre) <= _OF_INTEREST * max(abs(self.centre), self.spread)

    def reach(self, low: float, high: float) -> float:
        """What the width of a gap is measured against: the spread, plus the gap's distance."""
        return float(self.spread + min(abs(low - self.centre), abs(high - self.centre)))

    def is_narrow(self, low: float, high: float, share: float) -> bool:
        """Whether a gap is at most that share of its reach."""
        reach, rounding = self.reach(low, high), _ROUNDING * min(abs(low), abs(high))
        return bool(np.isfinite(reach)) and high - low <= share * reach + rounding

    def between(self, a: float, b: float, parts: int) -> Array:
        """Points that divide a gap: evenly near the centre, and geometrically far from it."""
        shares = np.arange(1, parts) / parts
        low, high = np.arcsinh((np.array([a, b]) - self.centre) / self.spread)
        if high - low < 0.5:
            return a + (b - a) * shares
        return self.centre + self.spread * np.sinh(low + (high - low) * shares)
