"""The random numbers of bootstrap samples, and what a model needs in order to use them."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from bftest.covariances import Covariance, Scheme
from bftest.models import Model
from bftest.numerics import Array, Index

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


class HasBootstrap(Model):
    """The model can draw samples like its own, in which the null is true."""

    @abstractmethod
    def bootstrap_scheme(self, covariance: Covariance) -> Scheme | None:
        """The scheme that `resample` uses with this covariance, or None if none is valid."""

    @abstractmethod
    def resample(self, theta: Array, covariance: Covariance, draws: Draws) -> Model:
        """A batch with `draws.size` bootstrap samples of each replication, with θ true."""

    def bootstrap_objection(self) -> str | None:
        """Why those samples would be unlike these data, with a remedy; or else None."""
        return None

    def resample_width(self, covariance: Covariance) -> int:
        """The length of the arrays that one bootstrap sample needs."""
        return self.n


def bootstrap_scheme(model: Model, covariance: Covariance) -> Scheme | None:
    """How any model is bootstrapped under this covariance; None if it cannot be."""
    return model.bootstrap_scheme(covariance) if isinstance(model, HasBootstrap) else None
