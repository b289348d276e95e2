"""Random streams, and the distributions that a study may draw from.

Stored studies must keep giving the same counts, so the keys and the block size here are fixed.
"""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, Protocol

import numpy as np

from bftest.numerics.linalg import Array
from bftest.sampling import r_random

Shape = tuple[int, int]


def block_size(n: int) -> int:
    """The replications in one block: the unit of random streams, of work and of checkpoints."""
    return min(10_000, max(1, 2_000_000 // n))


def _poisson(rng: np.random.Generator, shape: Shape, mean: Any) -> Array:
    valid = (mean >= 0) & (mean < 1e15)
    return np.where(valid, rng.poisson(np.where(valid, mean, 0), shape), np.nan)


def _shifted(draws: Array, location: Any, scale: Any) -> Array:
    if np.ndim(scale) or scale != 1:
        draws *= np.where(scale >= 0, scale, np.nan)
    if np.ndim(location) or location != 0:
        draws += location
    return draws


def _positive(df: Any) -> Any:
    return np.where(df > 0, df, np.nan)


@dataclass(frozen=True)
class Distribution:
    """`r_uniforms` is how many uniforms R spends on a draw; 0 where R's method is not copied."""

    arguments: tuple[str, ...]
    draw: Callable[..., Array]
    defaults: tuple[int, ...] = ()
    r_uniforms: int = 0


DISTRIBUTIONS = {
    "normal": Distribution(
        ("mean", "sd"), lambda g, shape, m, s: _shifted(g.standard_normal(shape), m, s), (0, 1), 2
    ),
    "lognormal": Distribution(
        ("meanlog", "sdlog"),
        lambda g, shape, m, s: np.exp(_shifted(g.standard_normal(shape), m, s)),
        (0, 1),
        2,
    ),
    "uniform": Distribution(
        ("low", "high"), lambda g, shape, a, b: _shifted(g.random(shape), a, b - a), (0, 1), 1
    ),
    "t": Distribution(("df",), lambda g, shape, df: g.standard_t(_positive(df), shape)),
    "chi2": Distribution(("df",), lambda g, shape, df: g.chisquare(_positive(df), shape)),
    "bernoulli": Distribution(
        ("p",), lambda g, shape, p: np.where((p >= 0) & (p <= 1), g.random(shape) < p, np.nan)
    ),
    "poisson": Distribution(("mean",), _poisson),
}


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

    def __init__(self, seed: int, n: int, block: int) -> None:
        self._seed, self._key = seed, (n, block + 1)
        self._generators: dict[str, np.random.Generator] = {}

    def begin(self, shape: Shape, distributions: Sequence[str]) -> None:
        pass

    def generator(self, draw: str) -> np.random.Generator:
        if draw not in self._generators:
            name = int.from_bytes(hashlib.sha256(draw.encode()).digest()[:8])
            sequence = np.random.SeedSequence(self._seed, spawn_key=(*self._key, name))
            self._generators[draw] = np.random.Generator(np.random.SFC64(sequence))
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
def fingerprint() -> str:
    """A digest of sample draws. It changes if a NumPy release changes any distribution's stream."""
    rng = NumpyStreams(0, 1, 0).generator("fingerprint")
    draws = [
        distribution.draw(rng, (1, 50), *(distribution.defaults or (np.float64(argument),)))
        for distribution in DISTRIBUTIONS.values()
        for argument in (0.5, 20)
    ]
    return hashlib.sha256(np.array(draws, dtype="<f4").round(2).tobytes()).hexdigest()[:16]
