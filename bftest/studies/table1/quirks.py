"""Fits as the program behind the published Table 1 made them."""

from typing import NamedTuple

import numpy as np

from bftest.covariances import Covariance
from bftest.errors import InputError
from bftest.hypotheses import Hypothesis
from bftest.models import Model
from bftest.numerics import Array, Codes, Mask, finite
from bftest.solvers.nearest import Nearest
from bftest.solvers.newton import Fit
from bftest.solvers.projection import squared_distance
from bftest.statistics import Fits, Point
from bftest.studies.table1.solver import fit_published

_UNMOVED, _UNMOVED_ZERO = 1e-8, 1e-12  # a point's relative change, and that of a zero in it
_WRONG_ROOT = 0.01  # a squared distance from the original null, in standard errors


class Quirks(NamedTuple):
    """The study keys `solver: published` and `starred_estimate: same`."""

    start: tuple[float, ...] | None  # that of the published solver, if it is to be used
    single_point: bool  # θ̃ also serves as θ̃*

    def fits(self, model: Model, covariance: Covariance) -> Fits:
        """The fits of a batch, with whichever quirks are asked for."""
        return _PublishedFits(model, covariance, self) if any(self) else Fits(model, covariance)

    def solves(self, hypothesis: Hypothesis) -> bool:
        """Whether the published solver finds this hypothesis's θ̃."""
        return bool(self.start and hypothesis.rewords)

    def wrong_roots(self, fits: Fits, hypothesis: Hypothesis) -> Mask:
        """Where θ̃ of a rewording is over a tenth of a standard error from the original null."""
        theta, null = fits.restricted(hypothesis).theta, hypothesis.original.restriction
        return (squared_distance(null, theta, fits.free.vcov) > _WRONG_ROOT) & finite(theta)

    def check_map(self, hypothesis: Hypothesis, points: Array) -> None:
        """One point can be both θ̃ and θ̃* only if the map leaves the null's `points` in place."""
        mapping = hypothesis.reparametrization
        if not (self.single_point and mapping):
            return
        if not np.allclose(mapping.original(points), points, _UNMOVED, _UNMOVED_ZERO):
            raise InputError(
                "a map moves the points of the null, so one point cannot serve as both estimates. "
                "Use 'mapped'."
            )


class _PublishedFits(Fits):
    def __init__(self, model: Model, covariance: Covariance, quirks: Quirks) -> None:
        super().__init__(model, covariance)
        self._quirks = quirks

    def restricted(self, hypothesis: Hypothesis) -> Point:
        if self._quirks.solves(hypothesis):
            return self._point("published", hypothesis)
        return super().restricted(hypothesis)

    def _solve(self, kind: str, hypothesis: Hypothesis) -> Fit:
        if kind == "published" and self._quirks.start:
            return fit_published(self.free, hypothesis.restriction, self._quirks.start)
        return super()._solve(kind, hypothesis)

    def status_at(self, point: Point | Nearest, hypothesis: Hypothesis) -> Codes:
        solved = self._quirks.solves(hypothesis)
        return point.status if solved else super().status_at(point, hypothesis)

    def starred(self, hypothesis: Hypothesis) -> Array:
        same = self._quirks.single_point
        return self.restricted(hypothesis).theta if same else super().starred(hypothesis)

    def restricted_score(self, hypothesis: Hypothesis) -> Array:
        if self._quirks.solves(hypothesis):
            return self.restricted(hypothesis).local.score
        return super().restricted_score(hypothesis)
