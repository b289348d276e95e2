"""The facts on which the rules decide. Each is computed only when a rule asks for it."""

from functools import cached_property

import numpy as np

from bftest.advice import instruments
from bftest.advice.dependence import Dependence
from bftest.advice.information import Information, working_design
from bftest.advice.own_variance import NO, OwnVariance, Weights
from bftest.calibration import Calibration, ReferenceDistribution, Test, p_values
from bftest.covariances import Adjusted, Covariance, Robust
from bftest.estimators.glm import Glm
from bftest.estimators.gmm import Gmm
from bftest.hypotheses import Hypothesis, Restriction
from bftest.models import HasLeverage
from bftest.models.equations.predictors import LinearPredictor
from bftest.numerics import Array, Mask, Status, apply
from bftest.solvers.nearest import nearest_on_null
from bftest.statistics import Fits
from bftest.statistics.first_stage import FirstStage, first_stage

_LEVEL = 0.05  # a test must be able to reject at this level, or at that of a set if it is lower
_MARGIN = 1.25  # by which LM's limit must exceed its critical value
_FAR = 50  # times the mean fall of Q on a true null
_CLEAR = 0.01  # with a smaller p-value, LM has not lost its power
_CURVED = 0.25  # the share by which Q may differ from a parabola for MD to hold
_MOST_PARAMETERS = 10  # of a null, whose information is looked at one by one
_NONE_LEFT = 1e-9  # a share that is zero but for rounding


class Situation:
    """A null on a batch of samples. A fact is an array (R,), or (1,) or a scalar if it is shared.

    `null` is a hypothesis to test. For a confidence set it is a restriction instead, whose gradient
    at θ̂ is all that matters.
    """

    def __init__(
        self,
        fits: Fits,
        null: Hypothesis | Restriction,
        weights: Weights = None,
        level: float = _LEVEL,
        clusters_are: str = "cluster",
    ) -> None:
        self.fits, self.model, self.own = fits, fits.model, OwnVariance(fits, weights)
        self._hypothesis = null.original if isinstance(null, Hypothesis) else None
        self._null = null.original.restriction if isinstance(null, Hypothesis) else null
        self.q, self.level = self._null.q, min(level, _LEVEL)
        self.dependence = Dependence(fits.model, fits.covariance, clusters_are)
        self.has_leverage = isinstance(self.model, HasLeverage)
        self.is_gmm = isinstance(self.model, Gmm)
        self.is_dispersed = isinstance(self.model, Glm) and self.model.family.dispersed
        self.has_bounds = bool(self._null.space.bounds)

    @cached_property
    def _point(self) -> Array:
        """A point of the null near θ̂, which depends on neither the wording nor the covariance."""
        free = self.fits.free
        if self._hypothesis is None:
            return free.theta
        nearest = nearest_on_null(free.theta, free.status, free.vcov, free.vcov, self._null)
        return nearest.theta

    @cached_property
    def _jacobian(self) -> Array:
        """G there. If an expression has no gradient at θ̂, its first parameter stands in for it."""
        jacobian = self._null.jacobian(self._point)
        if self._hypothesis is None and not (np.isfinite(jacobian).all() and jacobian.any()):
            return self._own_rows[0]
        return jacobian

    @property
    def tangent(self) -> Array:
        """G where MD takes it. For a confidence set, that is at θ̂."""
        return self.fits.nearest(self._hypothesis).tangent if self._hypothesis else self._jacobian

    @cached_property
    def _information(self) -> Information:
        return Information(self.fits, self._design, self._jacobian)

    @cached_property
    def _design(self) -> Array | None:
        return working_design(self.fits)

    @cached_property
    def _own_rows(self) -> list[Array]:
        """G for each parameter in the null alone. A contrast can hide an ill-determined one."""
        rows = self._null.space.chain_matrix[self._null.involved[:_MOST_PARAMETERS]]
        return [row[None, None] for row in rows]

    @cached_property
    def _by_parameter(self) -> list[Information]:
        return [Information(self.fits, self._design, row) for row in self._own_rows]

    @cached_property
    def meets_a_bound(self) -> Mask:
        """Where θ̂ breaks a bound, or θ̃ is on one."""
        space, free = self._null.space, self.fits.free
        met = space.beyond(free.theta)
        if space.bounds and self._hypothesis:
            met = met | space.at_bounds(self.fits.restricted(self._hypothesis).theta, free.vcov)
        return np.asarray(met.any(axis=1))

    @cached_property
    def is_curved(self) -> Mask:
        """Where the model is too far from linear in the null's parameters for MD to hold."""
        model = self.model
        has_linear_index = isinstance(model, Glm) and isinstance(model.predictor, LinearPredictor)
        if model.concave or has_linear_index:
            return NO
        variance = self.dependence.usual.variance(self.fits.unrestricted.estimate)
        errors = np.max([each.curvature_error(variance) for each in self._by_parameter], axis=0)
        return ~(errors < _CURVED)

    # Instruments

    @cached_property
    def first_stage(self) -> FirstStage | None:
        """None if no regressor is endogenous, or if the moments are not those of a regression."""
        own = not (self.fits.covariance.robust or self.is_gmm or self.own.doubts_the_weights)
        covariance = self.fits.covariance if own else self.dependence.usual
        found = first_stage(self.fits, self._null.space, covariance)
        return found if found and len(found.endogenous) else None

    @property
    def spare_moments(self) -> int:
        """The number of GMM's over-identifying restrictions."""
        model = self.model
        return model.moments.count - model.start.shape[1] if isinstance(model, Gmm) else 0

    def weaker_than(self, limit: tuple[int, int]) -> Mask:
        """Where some endogenous regressor's effective F is below a limit of `instruments`."""
        if not (stage := self.first_stage):
            return NO
        return ~(stage.effective_f.min(axis=1) >= instruments.needed(limit, stage.spare))

    @cached_property
    def anderson_rubin(self) -> Mask:
        """Where LM is the Anderson–Rubin test, which holds however weak the instruments are.

        No instrument may be spare, and what the null leaves free must be well identified. A set
        must have that at every value, so its expression must fix the endogenous coefficients.
        """
        stage = self.first_stage
        if stage is None or stage.spare:
            return NO
        left = instruments.weakness_left(stage, self._jacobian)
        needed = left * instruments.needed(instruments.AMPLE, stage.spare)
        strong = stage.effective_f.min(axis=1) >= needed
        return (left < _NONE_LEFT) | (strong & (self._hypothesis is not None))

    # How the information is spread

    @cached_property
    def effective_count(self) -> Array:
        """The effective number of clusters, or of rows."""
        return self._count(self._information)

    def _count(self, information: Information) -> Array:
        partitions = self.dependence.clusters or (None,)
        return np.min([information.effective_count(groups) for groups in partitions], axis=0)

    @cached_property
    def least_count(self) -> Array:
        """The smallest such number for one of the parameters in the null."""
        return np.min([self._count(each) for each in self._by_parameter], axis=0)

    def lm_can_reject(self, covariance: Robust, reference: str) -> Mask:
        """Where LM would reject a null that is far enough from the truth."""
        gap = apply(self._jacobian, self.fits.free.theta - self._point)
        limit = self._information.limit_of_lm(covariance, gap)
        found = ReferenceDistribution.under(covariance, self.model, self.q, Calibration(reference))
        return limit >= _MARGIN * found.critical_statistic(self.level)

    def far_fall(self, covariance: Covariance) -> Array:
        """A fall in Q that no true null shows, and at which LM may have lost its power again.

        It is infinite for linear moments, where LM's limit says all.
        """
        if self.model.quadratic or (self.is_gmm and self.model.concave):
            return np.array([np.inf])
        return _FAR * self._information.mean_fall(self.fits.under(covariance).unrestricted.variance)

    def lm_has_faded(self, covariance: Robust, reference: str) -> Mask:
        """Where the null fits as badly as that, and yet LM does not clearly reject it."""
        limit = self.far_fall(covariance)
        if self._hypothesis is None or np.isinf(limit).all():
            return NO
        fits = self.fits.under(covariance)
        far = fits.free.local.value - fits.restricted(self._hypothesis).local.value > limit
        found = p_values(fits, Test("lm", self._hypothesis), Calibration(reference))
        return far & ((found.p_value > _CLEAR) | (found.status == Status.LEVELLED_OFF))

    @cached_property
    def autocorrelation(self) -> Array:
        """An upper limit for the scores' autocorrelation at lag 1."""
        views = (self._information, *self._by_parameter)
        return np.max([each.persistence(self.dependence.cosine) for each in views], axis=0)

    @property
    def cosines(self) -> int:
        """The number of cosines in the EWC covariance."""
        return self.dependence.cosine.cosines(self.model.n)

    @cached_property
    def spectral_fall(self) -> Array:
        """By what factor, less 1, the scores' AR(1) spectrum falls over the cosines."""
        index, rho = self.dependence.time_index, self.autocorrelation
        frequency = np.pi * self.cosines / (index.span if index else self.model.n)
        return frequency**2 * rho / (1 - rho) ** 2

    # The jackknife

    @cached_property
    def unseen_share(self) -> Array:
        """The largest share of a variance in the null that lies in rows with leverage 1."""
        if not self.has_leverage:
            return np.zeros(1)
        jackknife = self.dependence.jackknife
        at = self.fits.under(jackknife).unrestricted.estimate
        jacobians = [self._jacobian, *self._own_rows]
        shares = [one.unseen_share(at, g) for one in jackknife.one_way for g in jacobians]
        return np.max(np.broadcast_arrays(*shares), axis=0)

    @cached_property
    def effective_df(self) -> Array:
        """Satterthwaite's degrees of freedom for the jackknife."""
        return self.degrees_of_freedom(self.dependence.jackknife)

    def degrees_of_freedom(self, covariance: Adjusted) -> Array:
        """Satterthwaite's degrees of freedom for that covariance."""
        at = self.fits.under(covariance).unrestricted.estimate
        return covariance.wishart(at, self._jacobian).df
