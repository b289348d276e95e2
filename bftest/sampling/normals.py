"""Standard normals. numba's loop gives NumPy's very numbers about three times as fast."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from bftest.numerics.linalg import Array

_faster: list[Callable[..., None]] = []


def standard_normal(generator: Any, shape: tuple[int, int]) -> Array:
    """`generator.standard_normal(shape)`."""
    if not (_faster and isinstance(generator, np.random.Generator)):
        return generator.standard_normal(shape)
    draws = np.empty(shape)
    _faster[0](generator, draws.reshape(-1))
    return draws


def _fill(generator: np.random.Generator, out: Array) -> None:
    for i in range(len(out)):
        out[i] = generator.standard_normal()


@cache
def compile_normals() -> None:
    """Use the compiled loop from now on, if it does give the numbers of this release of NumPy."""
    from bftest.numerics.compiling import compiled

    fill, draws = compiled()(_fill), np.empty(100_000)
    ours, theirs = (np.random.Generator(np.random.SFC64(0)) for _ in range(2))
    fill(ours, draws)
    if np.array_equal(draws, theirs.standard_normal(len(draws))):
        _faster.append(fill)
