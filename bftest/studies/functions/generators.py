"""The random generators that a function can reach, and their seeds.

A seed is a hash of the study's seed, n, the function's name and the replication. So a function's
draws depend on no other entry, and on no earlier call in the same process.
"""

import hashlib
import random
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.random.bit_generator import ISpawnableSeedSequence

Generator = np.random.Generator | np.random.RandomState | random.Random
# Those behind np.random.normal(), SciPy's rvs() and random.random()
_GLOBAL_DRAWS: tuple[Any, ...] = (np.random.random, random.random)
GLOBAL: tuple[Generator, ...] = tuple(draw.__self__ for draw in _GLOBAL_DRAWS)

_in_use = threading.RLock()  # a worker of a cluster may have several threads


def seed_words(key: str) -> np.ndarray:
    """A seed of 128 bits."""
    return np.frombuffer(hashlib.blake2b(key.encode(), digest_size=16).digest(), "<u4")


class _HashedSeed(ISpawnableSeedSequence):
    """It is several times quicker to make than a SeedSequence, and one is made for each sample."""

    def __init__(self, key: str) -> None:
        self._key, self._children = key, 0

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> Any:
        digest = hashlib.shake_128(self._key.encode()).digest(8 * n_words)
        return np.frombuffer(digest, "<u8").astype(dtype)

    def spawn(self, n_children: int) -> list[Any]:
        first, self._children = self._children, self._children + n_children
        return [_HashedSeed(f"{self._key}, child {i}") for i in range(first, self._children)]


def own_generator(key: str) -> np.random.Generator:
    """A new one, whose numbers follow from the key."""
    seed: Any = _HashedSeed(key)
    return np.random.Generator(np.random.SFC64(seed))


def is_generator(value: object) -> bool:
    """Whether it is one that can be seeded."""
    return isinstance(value, Generator) and not isinstance(value, random.SystemRandom)


def reseed(generator: Generator, words: np.ndarray) -> None:
    if isinstance(generator, np.random.Generator):
        generator.bit_generator.state = type(generator.bit_generator)(words).state
    elif isinstance(generator, np.random.RandomState):
        generator.seed(words)
    else:
        generator.seed(int.from_bytes(words.tobytes()))


@contextmanager
def borrowed(generators: Sequence[Generator]) -> Iterator[None]:
    """Have these for one thread alone, and then leave them as they were found."""
    with _in_use:
        states = list(map(_state, generators))
        try:
            yield
        finally:
            for generator, state in zip(generators, states, strict=True):
                _restore(generator, state)


def _state(generator: Generator) -> Any:
    if isinstance(generator, np.random.Generator):
        return generator.bit_generator.state
    if isinstance(generator, np.random.RandomState):
        return generator.get_state(legacy=False)
    return generator.getstate()


def _restore(generator: Generator, state: Any) -> None:
    if isinstance(generator, np.random.Generator):
        generator.bit_generator.state = state
    elif isinstance(generator, np.random.RandomState):
        generator.set_state(state)
    else:
        generator.setstate(state)


class Watched:
    """Tells whether a generator has been drawn from since this was made."""

    def __init__(self, generator: Generator, words: np.ndarray) -> None:
        self._generator = generator
        reseed(generator, words)
        self._next = generator.random()
        reseed(generator, words)

    def next_if_used(self) -> float | None:
        """Its next number, which shows how far it has gone. It can be asked only once."""
        number = self._generator.random()
        return None if number == self._next else number
