"""The sample size at which a test reaches a power, from its simulated rates.

Φ⁻¹(power) is close to δ√n − z, so it is interpolated linearly in √n. The rates at different n are
from independent samples. Their Jeffreys limits are combined by Zou and Donner's (2008) method, and
the interval holds every n at which those limits hold the target.
"""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from scipy import special

from bftest.numerics import Array, Mask
from bftest.studies.results import Measured

Curve = Mapping[int, Measured]  # rates by n, each of which has some successes

BELOW, ABOVE = 0.0, math.inf  # stand for an n under the least that was simulated, or over the most
_TAIL = 0.025
_STEPS = 20_000  # so that every whole n up to some thousands is tried


class Reach(NamedTuple):
    """The n from which the power stays at the target or above, with its 95% interval."""

    n: float
    low: float
    high: float
    is_rough: bool  # the next rate is 1, and so says little of the slope


def reach(curve: Curve, target: float) -> Reach:
    """It never extrapolates: each number is BELOW, ABOVE, or within the simulated sizes."""
    sizes = np.array(sorted(curve))
    centre, down, up = np.array([_on_the_scale(curve[n]) for n in sizes]).T
    tried = np.union1d(np.geomspace(sizes[0], sizes[-1], _STEPS).round(), sizes)
    before, after, share = _between(sizes, tried)

    def margin(each: Array) -> Array:
        parts = (np.where(w > 0, each[i], 0) * w for i, w in ((before, 1 - share), (after, share)))
        return np.hypot(*parts)

    gap = (1 - share) * centre[before] + share * centre[after] - special.ndtri(target)
    n = _after_the_last(tried, gap < 0)
    low = _after_the_last(tried, np.logical_and.accumulate(gap + margin(up) < 0))
    next_rate = curve[sizes[np.searchsorted(sizes, n)]].value if BELOW < n < ABOVE else 0
    return Reach(n, low, _after_the_last(tried, gap - margin(down) < 0), next_rate == 1)


def power_at(curve: Curve, n: float) -> tuple[float, float]:
    """The power at an n within the simulated sizes, and its standard error."""
    centre = sum(interpolation_terms(curve, n, lambda row: _on_the_scale(row)[0]))
    power = float(special.ndtr(centre))
    errors = interpolation_terms(
        curve, n, lambda row: row.binomial_error(power) * max(row.inflation, 1)
    )
    return power, math.hypot(*errors)


def _on_the_scale(row: Measured) -> tuple[float, float, float]:
    """Φ⁻¹ of a rate, and how far its limits are below and above that."""
    count = row.successes / (row.inflation or 1) ** 2  # a simulated critical value adds error
    hits, misses = count * row.value + 0.5, count * (1 - row.value) + 0.5
    low, centre, high = special.ndtri(special.betaincinv(hits, misses, [_TAIL, 0.5, 1 - _TAIL]))
    return (
        centre,
        math.inf if row.value == 0 else centre - low,
        math.inf if row.value == 1 else high - centre,
    )


def _between(sizes: Array, n: Array) -> tuple[Array, Array, Array]:
    """The positions of the sizes on each side, and the weight of the second."""
    position = np.interp(np.sqrt(n), np.sqrt(sizes), np.arange(len(sizes)))
    before = position.astype(int)
    return before, np.minimum(before + 1, len(sizes) - 1), position - before


def _after_the_last(tried: Array, short: Mask) -> float:
    """The n that follows the last at which the power falls short."""
    if not short.any():
        return BELOW
    return ABOVE if short[-1] else float(tried[np.flatnonzero(short)[-1] + 1])


def interpolation_terms(
    curve: Curve, n: float, value: Callable[[Measured], float]
) -> tuple[float, ...]:
    """The weighted values at the sample sizes on each side of n. Their sum is the value at n.

    Beyond the sizes, the nearest one serves.
    """
    sizes = np.array(sorted(curve))
    before, after, share = (each.item() for each in _between(sizes, np.array(n)))
    return (1 - share) * value(curve[sizes[before]]), share * value(curve[sizes[after]])
