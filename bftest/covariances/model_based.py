"""The covariance that the model itself implies."""

from bftest.covariances.base import Covariance, Estimate, Scheme
from bftest.models.capabilities import HasOwnVariance
from bftest.models.model import Model
from bftest.numerics.batches import Array


class ModelBased(Covariance):
    """For example σ²(X'X)⁻¹, or the inverse of the information."""

    name = "model"
    bootstrap = Scheme.PARAMETRIC

    def variance(self, at: Estimate) -> Array:
        assert isinstance(at.model, HasOwnVariance)
        return at.model.own_variance(at.theta, at.information, at.maximum, at.jacobian is not None)

    def objection(self, model: Model) -> str | None:
        if not isinstance(model, HasOwnVariance):
            return "this estimator implies none of its own, and needs a sandwich. Use HC0"
        return None
