"""The fits and matrices that statistics share, each computed once per batch."""

import copy
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from bftest.covariances import Adjusted, Covariance, Estimate, ModelBased, TwoWayCluster
from bftest.covariances.satterthwaite import Wishart
from bftest.estimators.gmm import weighted_for
from bftest.hypotheses import Hypothesis
from bftest.models import Local, Model, Quadratic
from bftest.numerics.batches import Array, Index, Mask, choose
from bftest.numerics.linalg import Cholesky, apply, congruence, diagonal, multiply
from bftest.numerics.status import Codes, Status, flag
from bftest.solvers.nearest import Nearest, nearest_on_null
from bftest.solvers.newton import Fit
from bftest.solvers.problem import IN_A_STUDY, Effort
from bftest.solvers.projection import on_null
from bftest.solvers.restricted import fit_restricted, nearest_point
from bftest.solvers.starred import starred_point
from bftest.solvers.unrestricted import HIGHER, Unrestricted, fit_unrestricted, maximise_again

_FLAT = 1e-9  # a curvature at θ̃ that is only rounding error, as a share of that at θ̂


@dataclass(frozen=True, eq=False)
class Point:
    """The model at one estimate, under one covariance. `tangent` is G if it is on a null."""

    free: Unrestricted
    theta: Array
    status: Codes
    local: Local
    covariance: Covariance
    tangent: Array | None = None
    kept: dict[object, Any] = field(default_factory=dict)  # shared by every covariance
    stand_in: Array | None = None  # for −A, in a statistic that does not depend on it

    @property
    def model(self) -> Model:
        return self.free.model

    @cached_property
    def information(self) -> Array:
        """−A: minus the Hessian of Q, or its expectation."""
        if self.stand_in is not None:
            return self.stand_in
        return self.model.information(self.theta, self.local, self.covariance.robust)

    @cached_property
    def factor(self) -> Cholesky:
        """The factor of −A."""
        return Cholesky(self.information)

    @cached_property
    def variance(self) -> Array:
        """B: the variance of √n times the score."""
        return self._variance_under(self.covariance)

    def _variance_under(self, covariance: Covariance) -> Array:
        return covariance.variance(self.estimate)

    @property
    def may_be_singular(self) -> bool:
        """Whether a variance can be zero, and so come out as nothing but rounding error."""
        return self.covariance.may_be_singular

    def wishart(self, jacobian: Array) -> Wishart:
        """Satterthwaite's approximation for the variance of Gθ̂, under a jackknife."""
        assert isinstance(self.covariance, Adjusted)
        return self.covariance.wishart(self.estimate, jacobian)

    @cached_property
    def one_way_variances(self) -> list[Array]:
        """B with each of two clusterings alone."""
        covariance = self.covariance
        assert isinstance(covariance, TwoWayCluster)
        return [self._variance_under(covariance.with_clusters(g)) for g in covariance.clusters]

    @cached_property
    def vcov(self) -> Array:
        """A⁻¹BA⁻¹/n, the covariance of θ̂."""
        return congruence(self.factor.inverse(), self.variance) / self.model.n

    def metric_vcov(self, axes: Array) -> Array:
        """The covariance of θ̂ by which to measure distances along these axes (p, k).

        Where a two-way one is not positive there, the mean of the one-way ones stands in for it.
        """
        if not self.covariance.two_way:
            return self.vcov
        first, second = self.one_way_variances
        one_way = congruence(self.factor.inverse(), first + second) / (2 * self.model.n)
        return choose(Cholesky(congruence(axes[None], self.vcov)).ok, self.vcov, one_way)

    @cached_property
    def estimate(self) -> Estimate:
        """The point, as a covariance takes it."""
        maximum = self.free.local
        return Estimate(self.model, self.theta, self.tangent, self.information, maximum, self.kept)


class Fits:
    """One model on one batch of samples, with its estimates under any number of hypotheses.

    `under` gives the same fits with another covariance. `effort` is that of each search.
    """

    _point_class = Point

    def __init__(
        self, model: Model, covariance: Covariance | None = None, effort: Effort = IN_A_STUDY
    ) -> None:
        self.covariance = covariance or ModelBased()
        self._source, self._effort = model, effort
        self._weighted = weighted_for(model, self.covariance)
        self._rivals: Collection[Hypothesis] = ()
        self._hold(fit_unrestricted(self._weighted, effort.thorough))

    @classmethod
    def holding(cls, free: Unrestricted, effort: Effort) -> Self:
        """The fits for a θ̂ that has been found already, under the model's own covariance."""
        fits = cls.__new__(cls)
        fits.covariance, fits._effort, fits._rivals = ModelBased(), effort, ()
        fits._source = fits._weighted = free.model
        fits._hold(free)
        return fits

    def _hold(self, free: Unrestricted) -> None:
        self.free, self.model = free, free.model
        self._solved: dict[tuple[str, Hypothesis], Point] = {}  # shared by every covariance
        self._at_estimate = self._point_class(
            free, free.theta, free.status, free.local, self.covariance
        )
        self._look(self.covariance)

    def _look(self, covariance: Covariance) -> None:
        self.covariance = covariance
        self.unrestricted = replace(self._at_estimate, covariance=covariance)
        self._points: dict[tuple[str, Hypothesis], Point] = {}
        self._nearest: dict[Hypothesis, Nearest] = {}
        self._views: dict[Covariance, Self] = {}

    def _with(self, free: Unrestricted) -> Self:
        fits = copy.copy(self)
        fits._hold(free)
        return fits

    def under(self, covariance: Covariance) -> Self:
        """The fits with that covariance. Nothing is fitted again, unless it sets GMM's weights."""
        if covariance == self.covariance:
            return self
        if covariance not in self._views:
            view = copy.copy(self)
            view._look(covariance)
            view._weighted = weighted_for(self._source, covariance)
            if view._weighted is not self._weighted:
                free = fit_unrestricted(view._weighted, self._effort.thorough)
                view = view._with(free).refitted(self._rivals)
            self._views[covariance] = view
        return self._views[covariance]

    def without_cache(self, effort: Effort | None = None) -> Self:
        """The same θ̂, with no restricted fit remembered, so that a question's can be freed."""
        fits = self._with(self.free)
        fits.unrestricted, fits._rivals = self.unrestricted, ()
        fits._effort = effort or self._effort
        return fits

    def take(self, index: Index) -> Self:
        """The unrestricted fits of the chosen replications, which may repeat."""
        fits = self._with(self.free.take(index))
        fits._effort = self._effort._replace(thorough=False)
        return fits

    def refitted(self, hypotheses: Collection[Hypothesis], rounds: int = 4) -> Self:
        """Fits in which no θ̃ of these hypotheses is higher than θ̂.

        One that is higher proves θ̂ to be only a local maximum, so the search starts again there.
        """
        free, self._rivals = self.free, hypotheses
        for hypothesis in hypotheses:
            if not (exceeded := self.exceeded(hypothesis)).any():
                continue
            if rounds:
                start = self.restricted(hypothesis).theta[exceeded]
                free = maximise_again(free, np.flatnonzero(exceeded), start)
            else:
                free = replace(free, status=flag(exceeded, Status.NO_CONVERGENCE, free.status))
            return self._with(free).refitted(hypotheses, max(0, rounds - 1))
        return self

    def exceeded(self, hypothesis: Hypothesis) -> Mask:
        """Where θ̃ is higher than θ̂, which it cannot be if Q is concave."""
        if self.model.concave:
            return np.zeros(1, dtype=bool)
        maximum, value = self.free.local, self.restricted(hypothesis).local.value
        excess = 2 * self.model.n * (value - maximum.value) / maximum.scale
        return (excess > HIGHER) & (self.free.status == Status.OK)

    def restricted(self, hypothesis: Hypothesis) -> Point:
        """The model at θ̃."""
        return self._point("restricted", hypothesis.original)

    def for_bilinear_form(self, hypothesis: Hypothesis) -> Point:
        """The model at θ̃, for a statistic n·λ'SΩ⁻¹v.

        The model's own B is a multiple of −A, so −A cancels in SΩ⁻¹. Far from θ̂ it need not be
        positive definite across the null, and there the curvature at θ̂ stands in for it. Along
        the null it is kept, so that a parameter which the null leaves undetermined still fails.
        """
        point = self.restricted(hypothesis)
        if not isinstance(self.covariance, ModelBased) or point.factor.ok.all():
            return point
        assert point.tangent is not None
        vcov, tangent = self.unrestricted.factor.inverse(), point.tangent
        across = multiply(tangent.mT, Cholesky(congruence(tangent.mT, vcov)).solve(tangent))
        along = np.eye(tangent.shape[2]) - multiply(vcov, across)
        definite = congruence(along, point.information) + across
        determined = Cholesky(definite - _FLAT * self.unrestricted.information).ok
        needed = determined & ~point.factor.ok
        return replace(point, stand_in=choose(needed, definite, point.information))

    def projected(self, hypothesis: Hypothesis) -> Point:
        """The model at the point of the null nearest to θ̂, each parameter in standard errors."""
        return self._point("projected", hypothesis.original)

    def nearest(self, hypothesis: Hypothesis) -> Nearest:
        """The point of the null that is nearest to θ̂ under the covariance, at which MD is taken."""
        original, free = hypothesis.original, self.free
        if original not in self._nearest:
            null = original.restriction
            vcov = self.unrestricted.metric_vcov(null.reduced[1])
            found = nearest_on_null(free.theta, free.status, vcov, free.vcov, null, self._effort)
            self._nearest[original] = found
        return self._nearest[original]

    def adopt(self, hypothesis: Hypothesis, fit: Fit, kind: str = "restricted") -> None:
        """Take that as the hypothesis's fit."""
        theta, _, status = fit
        local, tangent = self.model.local(theta), hypothesis.restriction.jacobian(theta)
        point = Point(self.free, theta, status, local, self.covariance, tangent)
        self._solved[kind, hypothesis] = point

    def _point(self, kind: str, hypothesis: Hypothesis) -> Point:
        key = (kind, hypothesis)
        if key not in self._solved:
            self.adopt(hypothesis, self._solve(kind, hypothesis), kind)
        if key not in self._points:
            self._points[key] = replace(self._solved[key], covariance=self.covariance)
        return self._points[key]

    def _solve(self, kind: str, hypothesis: Hypothesis) -> Fit:
        free = self.free
        if kind == "restricted":
            return fit_restricted(free, hypothesis.restriction, self._effort)
        metric = np.eye(free.theta.shape[1]) / diagonal(free.vcov)[:, None]
        approximation = Quadratic(1, free.theta, metric, np.ones(1))
        return nearest_point(free.status, approximation, hypothesis.restriction)

    def status_at(self, point: Point | Nearest, hypothesis: Hypothesis) -> Codes:
        """The status of a point on the null. A rewording must hold at the point that it borrows."""
        if hypothesis.rewords is None:
            return point.status
        holds = on_null(hypothesis.restriction, point.theta, self.free.vcov)
        return flag(~holds, Status.NOT_EQUIVALENT, point.status)

    def starred(self, hypothesis: Hypothesis) -> Array:
        """θ̃*, which the hypothesis's reparametrization maps to θ̃; NaN where there is none."""
        assert hypothesis.reparametrization is not None
        theta = self.restricted(hypothesis).theta
        return starred_point(hypothesis.reparametrization, theta, self.free.vcov)

    def restricted_score(self, hypothesis: Hypothesis) -> Array:
        """s(θ̃) = G'λ, without what the solver has left of it along the null.

        G*⁺ would magnify that rounding when the parameters differ greatly in scale.
        """
        point = self.for_bilinear_form(hypothesis)
        assert point.tangent is not None
        bread = point.factor.solve(point.tangent.mT)
        s = Cholesky(multiply(point.tangent, bread))
        multiplier = s.solve(apply(bread.mT, point.local.score))
        return apply(point.tangent.mT, multiplier)
