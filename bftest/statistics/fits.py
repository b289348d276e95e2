"""The fits and matrices that statistics share, each computed once per batch."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bftest.hypotheses.reparametrizations import Hypothesis
from bftest.models.base import Local, Model, Paraboloid
from bftest.numerics.linalg import Array, Cholesky, Mask, diagonal, finite
from bftest.numerics.status import Codes, Status, flag
from bftest.solvers.newton import Fit
from bftest.solvers.projection import on_null, squared_distance
from bftest.solvers.published import fit_published
from bftest.solvers.restricted import fit_restricted, nearest_point
from bftest.solvers.unrestricted import Unrestricted, climb_again, fit_unrestricted


@dataclass(frozen=True, eq=False)
class Point:
    """The model at one estimate. `tangent` is G if the estimate is on a null."""

    model: Model
    theta: Array
    status: Codes
    local: Local
    tangent: Array | None = None

    @cached_property
    def information(self) -> Array:
        """−A."""
        return self.model.information(self.theta, self.local)

    @cached_property
    def factor(self) -> Cholesky:
        """The factor of −A."""
        return Cholesky(self.information)

    @cached_property
    def variance(self) -> Array:
        """B."""
        return self.model.variance(self.theta, self.information, self.tangent)


class Fits:
    """One model on one batch of samples, with its estimates under any number of hypotheses.

    `thorough` spends more on the search for θ̃, which suits a single, small data set.
    """

    def __init__(
        self, model: Model, thorough: bool = False, free: Unrestricted | None = None
    ) -> None:
        self._thorough = thorough
        self.free = free = free or fit_unrestricted(model, thorough)
        self.model = free.model
        self.unrestricted = Point(free.model, free.theta, free.status, free.local)
        self._restricted: dict[Hypothesis, Point] = {}
        self._projected: dict[Hypothesis, Point] = {}

    def settled(self, hypotheses: Collection[Hypothesis], rounds: int = 4) -> "Fits":
        """Fits in which no θ̃ of these hypotheses is higher than θ̂.

        One that is higher proves θ̂ to be a mere local peak, so the climb starts again from it.
        """
        free = self.free
        for hypothesis in () if self.model.concave else hypotheses:
            point = self.restricted(hypothesis)
            excess = 2 * self.model.n * (point.local.value - free.local.value) / free.local.unit
            beaten = (excess > 1e-6) & (free.status == Status.OK)
            if not beaten.any():
                continue
            if rounds:
                free = climb_again(free, np.flatnonzero(beaten), point.theta[beaten])
            else:
                free = replace(free, status=flag(beaten, Status.NO_CONVERGENCE, free.status))
            return Fits(self.model, self._thorough, free).settled(hypotheses, max(0, rounds - 1))
        return self

    def restricted(self, hypothesis: Hypothesis) -> Point:
        """The model at θ̃."""
        owner = hypothesis if hypothesis.published_start else hypothesis.original
        if owner not in self._restricted:
            if owner.published_start:
                fit = fit_published(self.free, owner.restriction, owner.published_start)
            else:
                fit = fit_restricted(self.free, owner.restriction, self._thorough)
            self._restricted[owner] = self._point(fit, owner)
        return self._restricted[owner]

    def projected(self, hypothesis: Hypothesis) -> Point:
        """The model at the point of the null nearest to θ̂, each parameter in standard errors."""
        owner, free = hypothesis.original, self.free
        if owner not in self._projected:
            metric = np.eye(free.theta.shape[1]) / diagonal(free.spread)[:, None]
            surface = Paraboloid(1, free.theta, metric, np.ones(1))
            fit = nearest_point(free, surface, owner.restriction)
            self._projected[owner] = self._point(fit, owner)
        return self._projected[owner]

    def _point(self, fit: Fit, hypothesis: Hypothesis) -> Point:
        tangent = hypothesis.restriction.jacobian(fit.theta)
        return Point(self.model, fit.theta, fit.status, self.model.local(fit.theta), tangent)

    def status_at(self, point: Point, hypothesis: Hypothesis) -> Codes:
        """The status of a point on the null. A rewording must hold at the point that it borrows."""
        if hypothesis.rewords is None or hypothesis.published_start:
            return point.status
        holds = on_null(hypothesis.restriction, point.theta, self.free.spread)
        return flag(~holds, Status.NOT_EQUIVALENT, point.status)

    def wrong_root(self, hypothesis: Hypothesis) -> Mask:
        """Where θ̃ of a rewording is over a tenth of a standard error from the original null."""
        theta, null = self.restricted(hypothesis).theta, hypothesis.original.restriction
        return (squared_distance(null, theta, self.free.spread) > 0.01) & finite(theta)
