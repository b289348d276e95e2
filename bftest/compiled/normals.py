"""Standard normals, compiled. The loop gives NumPy's very numbers about three times as fast."""

import numpy as np

from bftest.compiled.loading import compiled
from bftest.numerics.linalg import Array


@compiled()
def fill(generator: np.random.Generator, out: Array) -> None:
    """Fill a vector with draws."""
    for i in range(len(out)):
        out[i] = generator.standard_normal()


def works() -> bool:
    """Whether the loop does give the numbers of this release of NumPy."""
    draws = np.empty(100_000)
    ours, theirs = (np.random.Generator(np.random.SFC64(0)) for _ in range(2))
    fill(ours, draws)
    return np.array_equal(draws, theirs.standard_normal(len(draws)))
