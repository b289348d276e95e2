"""The unrestricted estimate θ̂."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bftest.models.base import Local, Model, Paraboloid
from bftest.numerics.linalg import Array, Cholesky, finite
from bftest.numerics.status import Codes, Status, first_failure, flag
from bftest.solvers.newton import climb


@dataclass(frozen=True, eq=False)
class Unrestricted:
    """θ̂ and Q near it. For a two-step estimator, `model` is the second step's."""

    model: Model
    theta: Array
    local: Local
    status: Codes

    @cached_property
    def surface(self) -> Paraboloid:
        """The quadratic approximation to Q, which is exact for linear least squares."""
        return Paraboloid(self.model.n, self.theta, self.local.metric, self.local.unit)

    @cached_property
    def spread(self) -> Array:
        """A rough covariance of θ̂, the yardstick for solvers' tolerances."""
        return spread_of(self.surface)


def spread_of(surface: Paraboloid) -> Array:
    """The covariance matrix that a quadratic objective implies for its peak."""
    return (Cholesky(surface.metric).inverse().T * (surface.unit / surface.n)).T


def fit_unrestricted(model: Model) -> Unrestricted:
    """Maximise Q in every replication."""
    theta, status = model.start, np.zeros(len(model.start), dtype=np.int8)
    if not model.quadratic:
        theta, _, status = climb(model, theta)
    if second := model.second_step(theta):
        model = second
        theta, _, later = climb(model, theta)
        status = first_failure(status, later)
    local = model.local(theta)
    status = flag(finite(local.metric) & ~Cholesky(local.metric).ok, Status.SINGULAR, status)
    status = flag(~np.isfinite(local.value), Status.NON_FINITE, status)
    return Unrestricted(model, theta, local, model.diagnose(theta, local, status))
