"""The facts on which the rules decide. Each is computed only when a rule asks for it."""

from functools import cached_property
from typing import Literal

import numpy as np

from bftest.advice import instruments
from bftest.advice.dependence import Dependence
from bftest.advice.dispersion import (
    has_fixed_dispersion,
    is_grouped,
    may_be_overdispersed,
    varies_with_the_squared_mean,
)
from bftest.advice.information import Information, working_design
from bftest.calibration import Calibration, ReferenceDistribution, Test, p_values
from bftest.covariances import Robust
from bftest.covariances.base import Covariance
from bftest.covariances.jackknife import Adjusted
from bftest.equations.predictors import LinearPredictor
from bftest.estimators.glm import Glm
from bftest.estimators.gmm import Gmm
from bftest.estimators.negbin import NegativeBinomial
from bftest.estimators.regression import Regression
from bftest.hypotheses import Hypothesis, Restriction
from bftest.models import HasLeverage
from bftest.numerics import Array, Mask, apply
from bftest.solvers.nearest import nearest_on_null
from bftest.statistics import Fits
from bftest.statistics.first_stage import FirstStage, first_stage

Weights = Literal["prior", "frequency"] | None  # frequencies that stand in for repeated rows

_LEVEL = 0.05  # a test must be able to reject at this level, or at that of a set if it is lower
_MARGIN = 1.25  # by which LM's limit must exceed its critical value
_FAR = 50  # times the mean fall of Q on a true null
_CLEAR = 0.01  # a p-value
_FEW_PARAMETERS = 5  # so few bias no likelihood much, whatever their share of the rows
_FEW_EVENTS = 30  # of the rarer outcome
_CURVED = 0.25  # the share by which Q may differ from a parabola for MD to hold
_SURVEY = 30  # with as many residual degrees of freedom, weights may well be sampling weights
_MOST_PARAMETERS = 10  # of a null, whose information is looked at one by one
_NONE_LEFT = 1e-9  # a share that is zero but for rounding

NO = np.zeros(1, dtype=bool)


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
    ) -> None:
        self.fits, self.model, self.weights = fits, fits.model, weights
        self._hypothesis = null.original if isinstance(null, Hypothesis) else None
        self._null = null.original.restriction if isinstance(null, Hypothesis) else null
        self.q, self.level = self._null.q, min(level, _LEVEL)
        self.dependence = Dependence(fits.model, fits.covariance)
        self.has_leverage = isinstance(self.model, HasLeverage)
        self.is_gmm = isinstance(self.model, Gmm)

    @cached_property
    def _point(self) -> Array:
        """A point of the null near θ̂, which depends on neither the wording nor the covariance."""
        free = self.fits.free
        if self._hypothesis is None:
            return free.theta
        return nearest_on_null(
            free.theta, free.status, free.vcov, free.vcov, self._null, False
        ).theta

    @cached_property
    def _jacobian(self) -> Array:
        return self._null.jacobian(self._point)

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

    # The model's own variance

    @cached_property
    def has_counts(self) -> Mask:
        """Where each row is a Poisson count, or one of successes in several trials."""
        model = self.model
        if not has_fixed_dispersion(model) or isinstance(model, NegativeBinomial):
            return NO
        assert isinstance(model, Glm)
        return is_grouped(model)

    @cached_property
    def doubts_the_dispersion(self) -> Mask:
        """Where counts may vary more than the model that the user chose says."""
        model = self.model
        if self.fits.covariance.robust or not has_fixed_dispersion(model):
            return NO
        assert isinstance(model, Glm)
        if isinstance(model, NegativeBinomial):
            return ~model.has_counts()
        return may_be_overdispersed(model, self.fits.free.theta)

    @cached_property
    def varies_with_the_squared_mean(self) -> Mask:
        """Where a Poisson model's true variance seems to follow the square of its mean."""
        model = self.model
        if not (isinstance(model, Glm) and model.family.counts) or isinstance(
            model, NegativeBinomial
        ):
            return NO
        return varies_with_the_squared_mean(model, self.fits.free.theta)

    @property
    def doubts_the_weights(self) -> bool:
        """Whether the model takes weights for precisions that may be sampling weights."""
        own = not (self.fits.covariance.robust or has_fixed_dispersion(self.model))
        return own and self.weights == "prior" and self.model.residual_df >= _SURVEY

    @cached_property
    def trusts_the_model(self) -> Mask:
        """Where the model's own variance is what the user chose, and nothing speaks against it."""
        if self.fits.covariance.robust:
            return self.has_few_events
        return NO if self.is_gmm or self.doubts_the_weights else ~self.doubts_the_dispersion

    @property
    def has_few_events(self) -> Mask:
        """Where independent trials, which need no sandwich, have too few events for one."""
        model = self.model
        binary = isinstance(model, Glm) and model.family.probability and model.weights is None
        if not binary or self.fits.covariance.dependent:
            return NO
        assert isinstance(model, Glm)
        events = np.minimum(model.y.sum(axis=1), (1 - model.y).sum(axis=1))
        return ~is_grouped(model) & (events < _FEW_EVENTS)

    @property
    def has_no_sandwich(self) -> bool:
        """Whether the rows leave nothing from which to estimate a robust variance."""
        return self.weights == "frequency" or not self.model.residual_df

    @property
    def parameter_share(self) -> float:
        """The parameters, without any absorbed effects, as a share of the rows."""
        return 1 - self.model.residual_df / self.model.effective_n

    @cached_property
    def biasing_share(self) -> Array:
        """That share, where it biases a likelihood's estimates, and otherwise 0."""
        model = self.model
        unbiased = isinstance(model, Regression) or (
            isinstance(model, Glm) and model.family.dispersed
        )
        if unbiased or self.is_gmm or model.start.shape[1] <= _FEW_PARAMETERS:
            return np.zeros(1)
        if isinstance(model, Glm) and model.family.probability and model.weights is not None:
            trials = model.weights.sum() if model.has_counts().all() else model.n
            return np.array([model.start.shape[1] / trials])
        return np.where(self.has_counts, 0, self.parameter_share)

    @cached_property
    def is_curved(self) -> Mask:
        """Where the model is far from linear in the null's parameters, which MD assumes."""
        model = self.model
        if model.concave or (
            isinstance(model, Glm) and isinstance(model.predictor, LinearPredictor)
        ):
            return NO
        variance = self.dependence.usual.variance(self.fits.unrestricted.estimate)
        errors = np.max([each.curvature_error(variance) for each in self._by_parameter], axis=0)
        return ~(errors < _CURVED)

    # Instruments

    @cached_property
    def first_stage(self) -> FirstStage | None:
        """None if no regressor is endogenous, or if the moments are not those of a regression."""
        own = not (self.fits.covariance.robust or self.is_gmm or self.doubts_the_weights)
        covariance = self.fits.covariance if own else self.dependence.usual
        found = first_stage(self.fits, self._null.space, covariance)
        return found if found and len(found.endogenous) else None

    @property
    def spare_moments(self) -> int:
        """Those that GMM has beyond one for each parameter."""
        model = self.model
        return model.moments.count - model.start.shape[1] if isinstance(model, Gmm) else 0

    def weaker_than(self, limit: tuple[int, int]) -> Mask:
        """Where some endogenous regressor's effective F is below a limit of `instruments`."""
        if not (stage := self.first_stage):
            return NO
        return ~(stage.effective_f.min(axis=1) >= instruments.needed(limit, stage))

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
        strong = stage.effective_f.min(axis=1) >= left * instruments.needed(
            instruments.AMPLE, stage
        )
        return (left < _NONE_LEFT) | (strong & (self._hypothesis is not None))

    # How the information is spread

    @cached_property
    def effective_count(self) -> Array:
        """The effective number of clusters, or of rows."""
        return self._count(self._information)

    def _count(self, information: Information) -> Array:
        return np.min([information.effective_count(g) for g in self.dependence.partitions], axis=0)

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
        return far & (found.p_value > _CLEAR)

    @cached_property
    def autocorrelation(self) -> Array:
        """An upper limit for the first one of the scores."""
        views = (self._information, *self._by_parameter)
        return np.max([each.persistence(self.dependence.time_index) for each in views], axis=0)

    @property
    def cosines(self) -> int:
        """Those of EWC."""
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
        """Satterthwaite's, for that covariance."""
        at = self.fits.under(covariance).unrestricted.estimate
        return covariance.wishart(at, self._jacobian).df
