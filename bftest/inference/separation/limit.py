"""The whole model at the supremum of its likelihood, for questions about an infinite coefficient.

W and MD do not exist there. D does, since it needs only the two heights of Q.
"""

import copy
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bftest.errors import ComputationError, listing
from bftest.estimators.glm import Glm
from bftest.hypotheses import VectorFunction
from bftest.models import Model, Quadratic
from bftest.numerics import Array
from bftest.solvers.newton import maximise
from bftest.solvers.problem import Effort
from bftest.solvers.unrestricted import Unrestricted
from bftest.statistics import Fits

_OUTWARD = np.array([[1e3], [1e6]])  # multiples of the way that the fit went toward infinity
_DIVERGES = 100  # an expression that grows so many times between those has an infinite limit
_SHRINKAGE = 0.5  # of an event for each parameter, much as in Firth's estimate


@dataclass(frozen=True, eq=False)
class AtInfinity(Unrestricted):
    """`theta` is so far out that Q has its supremum. Searches start from `shrunk`, which is not."""

    shrunk: Array
    way: Array  # theta − shrunk, projected on the directions that move only separated rows
    is_finite = False

    @cached_property
    def approximation(self) -> Quadratic:
        return Quadratic(self.model.n, self.shrunk, self.local.metric, self.local.scale)

    def limit_of(self, function: VectorFunction) -> float:
        """Where a function goes as Q nears its supremum: to ±∞, or else NaN."""
        near, far = np.resize(function.value(self.theta + _OUTWARD * self.way), 2)
        return far * np.inf if abs(far) > _DIVERGES * abs(near) else np.nan


def fits_at_the_limit(model: Model, infinite: Sequence[str], separating: Array) -> Fits:
    """The fits under the model's own covariance. `separating` (p, k) spans the ways to infinity."""
    assert isinstance(model, Glm)
    tame = _with_shrunk_outcomes(model)
    shrunk = maximise(tame, model.start)
    far = maximise(model, shrunk.theta)
    if shrunk.status[0] or not np.isfinite(far.value[0]):
        raise ComputationError(
            f"perfect separation: {listing(infinite)} has no finite estimate, and the "
            "limit of the likelihood was not found. Remove the term or merge its levels."
        )
    limit = copy.copy(model.at_estimate(far.theta))
    limit.concave = False  # a restricted fit too may have no maximum, which the wide search allows
    local = limit.local(far.theta)._replace(metric=tame.local(shrunk.theta).metric)
    way = (far.theta - shrunk.theta) @ separating @ separating.T
    free = AtInfinity(limit, far.theta, local, np.zeros(1, dtype=np.int8), shrunk.theta, way)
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
