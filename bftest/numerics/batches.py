"""Arrays with the replications on their leading axis. If that has length 1, the batch shares it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

# The names document the element types. NumPy's stubs cannot follow them through arithmetic.
Array = NDArray[Any]  # floats
Index = NDArray[Any]  # positions in a batch
Mask = NDArray[Any]  # booleans
Shape = tuple[int, int]  # of a batch of draws: (replications, observations)
TINY = 1e-300  # keeps a divisor or a probability from being exactly zero


def take(a: np.ndarray, index: Index | slice) -> np.ndarray:
    """The chosen replications of a full-length array."""
    if isinstance(index, slice):
        return a[index]
    return a.T.take(index, axis=-1).T if a.flags.f_contiguous else a.take(index, axis=0)


def take_shared(a: np.ndarray, index: Index | slice) -> np.ndarray:
    """The chosen replications of an array that may be shared by the batch."""
    return a if len(a) == 1 else take(a, index)


def expand(a: np.ndarray, size: int) -> np.ndarray:
    """A writable full-length copy of an array that may be shared."""
    return np.array(np.broadcast_to(a, (size, *a.shape[1:])), order="F")


def choose(mask: Mask, a: Array, b: Array) -> Array:
    """Replications from `a` where `mask` is true and from `b` elsewhere."""
    return a if a is b or mask.all() else np.where(mask, a.T, b.T).T


def finite(a: Array) -> Mask:
    """Which replications hold only finite numbers."""
    return np.asarray(np.isfinite(a).all(axis=tuple(range(1, a.ndim))))


def side_by_side(parts: Sequence[Array]) -> Array:
    """Arrays joined along their second axis. Any of them may be shared by the batch."""
    size = max(map(len, parts))
    return np.concatenate([np.broadcast_to(a, (size, *a.shape[1:])) for a in parts], axis=1)
