"""The whole model at the supremum of its likelihood, for questions about an infinite coefficient.

W and MD do not exist there. D does, since it needs only the two heights of Q.
"""

import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bftest.errors import ComputationError, listing
from bftest.estimators.glm import Glm
from bftest.inference.separation.reduction import Separation
from bftest.models import Quadratic
from bftest.numerics import Array
from bftest.solvers.newton import maximise
from bftest.solvers.problem import Effort
from bftest.solvers.unrestricted import Unrestricted
from bftest.statistics import Fits

_SHRINKAGE = 0.5  # of an event for each parameter, much as in Firth's estimate


@dataclass(frozen=True, eq=False)
class AtInfinity(Unrestricted):
    """`theta` is so far out that Q has its supremum. Searches start from `shrunk`, which is not."""

    shrunk: Array
    is_finite = False

    @cached_property
    def approximation(self) -> Quadratic:
        return Quadratic(self.model.n, self.shrunk, self.local.metric, self.local.scale)


def fits_at_the_limit(separation: Separation) -> Fits:
    """The fits under the model's own covariance."""
    model = separation.whole.model
    assert isinstance(model, Glm)
    tame = _with_shrunk_outcomes(model)
    shrunk = maximise(tame, model.start)
    far = maximise(model, shrunk.theta)
    if shrunk.status[0] or not np.isfinite(far.value[0]):
        raise ComputationError(
            f"perfect separation: {listing(separation.infinite)} has no finite estimate, and the "
            "limit of the likelihood was not found. Remove the term or merge its levels."
        )
    limit = copy.copy(model.at_estimate(far.theta))
    limit.concave = False  # a restricted fit too may have no maximum, which the wide search allows
    local = limit.local(far.theta)._replace(metric=tame.local(shrunk.theta).metric)
    free = AtInfinity(limit, far.theta, local, np.zeros(1, dtype=np.int8), shrunk.theta)
    return Fits.holding(free, Effort(thorough=True, limits=True))


def _with_shrunk_outcomes(model: Glm) -> Glm:
    """The model with every outcome moved a little toward the middle, so that none is separated."""
    trials = model.n if model.weights is None else model.weights.sum()
    share = min(_SHRINKAGE * model.start.shape[1] / trials, 0.25)
    if model.family.probability:
        shift = 2 * share * (0.5 - model.y)
    else:
        shift = share * min(model.y.mean(), 1)
    return model.with_outcome(model.y + shift, model.predictor, model.start)
