"""Random streams.

Stored studies must keep giving the same counts, so the keys and the block size here are fixed.
"""

import hashlib
from collections.abc import Sequence
from functools import cache
from typing import Any, Protocol

import numpy as np

from bftest.numerics import Array, Shape
from bftest.numerics.compiled.loading import NUMPY, Loops
from bftest.studies.sampling import r_random
from bftest.studies.sampling.distributions import DISTRIBUTIONS, FIRST


def block_size(n: int) -> int:
    """The replications in one block: the unit of random streams, of work and of checkpoints."""
    return min(10_000, max(1, 2_000_000 // n))


class Streams(Protocol):
    """The random numbers of consecutive replications."""

    def begin(self, shape: Shape, distributions: Sequence[str]) -> None:
        """Move on to the next replications, each of which will make these draws in this order."""

    def generator(self, draw: str) -> Any:
        """The generator for the draw of that name."""


class NumpyStreams:
    """One SFC64 stream for each draw, keyed by the seed, n, the block and the draw's name.

    Each is read one replication after another, so a longer run keeps the earlier replications.
    Fixed regressors use block −1.
    """

    def __init__(self, seed: int, n: int, block: int, loops: Loops = NUMPY) -> None:
        self._seed, self._key = seed, (n, block + 1)
        self._generator = loops.normals.Generator if loops.normals else np.random.Generator
        self._generators: dict[str, np.random.Generator] = {}

    def begin(self, shape: Shape, distributions: Sequence[str]) -> None:
        pass

    def generator(self, draw: str) -> np.random.Generator:
        if draw not in self._generators:
            name = int.from_bytes(hashlib.sha256(draw.encode()).digest()[:8])
            sequence = np.random.SeedSequence(self._seed, spawn_key=(*self._key, name))
            self._generators[draw] = self._generator(np.random.SFC64(sequence))
        return self._generators[draw]


class RStreams:
    """R's generator, reseeded with consecutive seeds: one for each replication."""

    def __init__(self, first_seed: int) -> None:
        self._next_seed = first_seed % 2**32
        self._unused = np.empty((0, 0))

    def begin(self, shape: Shape, distributions: Sequence[str]) -> None:
        size, n = shape
        count = n * sum(DISTRIBUTIONS[name].r_uniforms for name in distributions)
        self._unused = r_random.uniforms(self._next_seed + np.arange(size), count)
        self._next_seed += size

    def generator(self, draw: str) -> "RStreams":
        return self

    def random(self, shape: Shape) -> Array:
        """The next uniforms of each replication."""
        taken, self._unused = self._unused[:, : shape[1]], self._unused[:, shape[1] :]
        return np.ascontiguousarray(taken)

    def standard_normal(self, shape: Shape) -> Array:
        """The next normals of each replication."""
        return r_random.normals(self.random((shape[0], 2 * shape[1])))


@cache
def fingerprint(later: frozenset[str] = frozenset()) -> str:
    """A digest of sample draws. It changes if a NumPy release changes a distribution's stream.

    It covers the distributions of the first release, and those of the `later` ones that are named.
    """
    rng = NumpyStreams(0, 1, 0).generator("fingerprint")
    draws = [
        distribution.draw(rng, (1, 50), *arguments)
        for name, distribution in DISTRIBUTIONS.items()
        if name in FIRST or name in later
        for x in np.array([0.5, 20])
        for arguments in [distribution.defaults or (x,) * len(distribution.arguments)]
    ]
    return hashlib.sha256(np.array(draws, dtype="<f4").round(2).tobytes()).hexdigest()[:16]


def bootstrap_seeds(seed: int, n: int, replications: Sequence[int]) -> list[int]:
    """The seed of each replication's resamples. They must all be in one block."""
    block, places = replications[0] // block_size(n), np.array(replications) % block_size(n)
    stream = NumpyStreams(seed, n, block).generator("bootstrap seeds")
    return (stream.random(places.max() + 1)[places] * 2**53).astype(np.int64).tolist()
