"""Standard normals, compiled. The loop gives NumPy's very numbers about three times as fast.

NumPy uses Marsaglia and Tsang's ziggurat, in which 98.5% of draws take one random word and two
table entries. The loop makes those itself, with the state of Doty-Humphrey's SFC64 held in the
processor's registers. For any other draw, it hands the state back to the generator.
"""

import ctypes
from typing import Any

import numpy as np
from numba import types
from numba.np.random._constants import ki_double as _INNER
from numba.np.random._constants import wi_double as _WIDTH

from bftest.numerics import Array
from bftest.numerics.compiled.loading import compiled

# A word's lowest 8 bits choose the layer, the next its sign, and the next 52 the place within it.
_SIGNED_WIDTH = np.concatenate([_WIDTH, -_WIDTH])
_LAYER, _SIGNED_LAYER, _PLACE = np.uint64(2**8 - 1), np.uint64(2**9 - 1), np.uint64(2**52 - 1)


@compiled(types.void(types.npy_rng, types.uint64[::1], types.float64[::1]))
def fill(generator: np.random.Generator, state: Array, out: Array) -> None:
    """Fill a vector with draws. `state` is the memory that holds the generator's four words."""
    a, b, c, counter = state[0], state[1], state[2], state[3]
    for i in range(len(out)):
        word = a + b + counter
        place = (word >> np.uint64(9)) & _PLACE
        if place < _INNER[word & _LAYER]:
            out[i] = np.int64(place) * _SIGNED_WIDTH[word & _SIGNED_LAYER]
            rotated = (c << np.uint64(24)) | (c >> np.uint64(40))
            a, b, c = b ^ (b >> np.uint64(11)), c + (c << np.uint64(3)), rotated + word
            counter += np.uint64(1)
        else:
            state[0], state[1], state[2], state[3] = a, b, c, counter
            out[i] = generator.standard_normal()
            a, b, c, counter = state[0], state[1], state[2], state[3]
    state[0], state[1], state[2], state[3] = a, b, c, counter


class Generator(np.random.Generator):
    """NumPy's generator on SFC64, with the compiled loop for normals."""

    def __init__(self, bits: np.random.SFC64) -> None:
        super().__init__(bits)
        words = (ctypes.c_uint64 * 4).from_address(bits.ctypes.state_address)
        self._state = np.ctypeslib.as_array(words)
        if not np.array_equal(self._state, bits.state["state"]["state"]):
            raise TypeError("the loop for normals needs the state of SFC64")

    def standard_normal(self, size: Any = None, *_: Any, **__: Any) -> Any:
        draws = np.empty(size)
        fill(self, self._state, draws.reshape(-1))
        return draws


def works() -> bool:
    """Whether the loop does give the numbers of this release of NumPy."""
    ours, theirs = Generator(np.random.SFC64(0)), np.random.Generator(np.random.SFC64(0))
    return np.array_equal(ours.standard_normal(100_000), theirs.standard_normal(100_000))
