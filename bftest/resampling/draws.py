"""The random numbers of bootstrap samples."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from bftest.numerics.batches import Array, Index

_WEBB = np.sqrt([1.5, 1, 0.5])
# Equally likely values. A uniform draw picks one, so a seed keeps its p-values.
MULTIPLIERS = {"rademacher": np.array([-1.0, 1.0]), "webb": np.concatenate([-_WEBB, _WEBB[::-1]])}


@dataclass(frozen=True)
class Draws:
    """`size` resamples of each replication, from that replication's own generator.

    A generator is read one resample after another, so the size of a batch changes no number.
    """

    generators: Sequence[np.random.Generator]
    size: int
    multipliers: str = "rademacher"

    @property
    def owners(self) -> Index:
        """The replication of each resample."""
        return np.arange(len(self.generators)).repeat(self.size)

    def repeated(self, values: Array) -> Array:
        """The values of each replication for each of its resamples, unless they are shared."""
        return values if len(values) == 1 else values.repeat(self.size, axis=0)

    def each(self, draw: Callable[..., np.ndarray], width: int, *parameters: Array) -> Array:
        """(R·size, width): `draw(generator, shape, *parameters)`, with each replication's own."""
        parts = [
            draw(generator, (self.size, width), *(p[row % len(p)] for p in parameters))
            for row, generator in enumerate(self.generators)
        ]
        return np.asarray(parts[0] if len(parts) == 1 else np.concatenate(parts), dtype=float)

    def wild(self, width: int) -> Array:
        """(R·size, width) multipliers, with mean 0 and variance 1."""
        values = MULTIPLIERS[self.multipliers]
        uniforms = self.each(np.random.Generator.random, width)
        uniforms *= len(values)
        return values.take(uniforms.astype(np.intp))
