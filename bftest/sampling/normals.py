"""Standard normals, by NumPy or by a compiled loop that gives the same numbers."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from bftest.compiled.loading import load_compiled
from bftest.numerics.linalg import Array

_faster: list[Callable[..., None]] = []


def standard_normal(generator: Any, shape: tuple[int, int]) -> Array:
    """`generator.standard_normal(shape)`."""
    if not (_faster and isinstance(generator, np.random.Generator)):
        return generator.standard_normal(shape)
    draws = np.empty(shape)
    _faster[0](generator, draws.reshape(-1))
    return draws


@cache
def compile_normals() -> None:
    """Use the compiled loop from now on, if it works."""
    if loop := load_compiled("bftest.compiled.normals"):
        _faster.append(loop.fill)
