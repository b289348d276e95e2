"""What a model needs in order to be bootstrapped."""

from abc import abstractmethod

from bftest.covariances.base import Covariance, Scheme
from bftest.models.model import Model
from bftest.numerics.batches import Array
from bftest.resampling.draws import Draws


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
