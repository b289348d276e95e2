"""R's default random numbers (Mersenne Twister, normals by inversion), for many seeds at once.

A study with R's generator reseeds it in every replication, so the twister runs here across seeds.
`numpy.random.MT19937` gives the same words, but only one seed at a time.
"""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from bftest.numerics import Array

Words = NDArray[Any]  # 32-bit unsigned integers

_STATE, _SHIFT, _DISCARDED = 624, 397, 51
_SEEDS_AT_ONCE = 256  # keeps the state in the processor's cache


@cache
def _scrambler() -> tuple[Words, Words]:
    """State word j is aⱼ·seed + cⱼ (mod 2³²), the closed form of x ← 69069·x + 1."""
    powers = np.cumprod(np.full(_DISCARDED + _STATE, 69069), dtype=np.uint32)
    offsets = np.cumsum(np.concatenate([[1], powers[:-1]]), dtype=np.uint32)
    return powers[_DISCARDED:, None], offsets[_DISCARDED:, None]


def _twist(state: Words, needed: int) -> None:
    """Advance the first `needed` words, in stretches that depend only on earlier stretches."""
    gap = _STATE - _SHIFT
    for low, high in ((0, gap), (gap, 2 * gap), (2 * gap, _STATE - 1), (_STATE - 1, _STATE)):
        count = min(high, needed) - low
        if count > 0:
            after, far = (low + 1) % _STATE, (low + _SHIFT) % _STATE
            mixed = (state[low:][:count] & 0x80000000) | (state[after:][:count] & 0x7FFFFFFF)
            state[low:][:count] = state[far:][:count] ^ (mixed >> 1) ^ ((mixed & 1) * 0x9908B0DF)


def _temper(words: Words) -> Words:
    words = words ^ (words >> 11)
    words ^= (words << 7) & 0x9D2C5680
    words ^= (words << 15) & 0xEFC60000
    return words ^ (words >> 18)


def uniforms(seeds: NDArray[np.integer], count: int) -> Array:
    """(len(seeds), count): what `set.seed(seed); runif(count)` gives for each seed."""
    powers, offsets = _scrambler()
    result = np.empty((len(seeds), count))
    for first in range(0, len(seeds), _SEEDS_AT_ONCE):
        rows = slice(first, first + _SEEDS_AT_ONCE)
        state = powers * seeds[rows].astype(np.uint32) + offsets
        for done in range(0, count, _STATE):
            _twist(state, count - done)
            result[rows, done : done + _STATE] = _temper(state[: count - done]).T
    np.maximum(result, 0.5, out=result)  # strictly inside (0, 1)
    result *= 2.0**-32
    return result


def normals(pairs: Array) -> Array:
    """Standard normals, each from two neighbouring uniforms of a row."""
    return special.ndtri((np.floor(2**27 * pairs[:, ::2]) + pairs[:, 1::2]) / 2**27)
