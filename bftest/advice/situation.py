"""The facts on which the rules decide. Each is computed only when a rule asks for it.

They depend on which coefficients a question names, and on its number of restrictions, but not on
what it says of them. So a test and a confidence set get the same method, at every value. Only a
refusal can depend on the restricted estimate. An average over the rows counts as one coefficient.
"""

from functools import cached_property, reduce
from typing import Self

import numpy as np

from bftest.advice import instruments, limits
from bftest.advice.dependence import Dependence
from bftest.advice.feedback import Feedback, feedback
from bftest.advice.information import Information, WorkingRegression
from bftest.advice.named import biases_from_curvature, named_with_axes
from bftest.advice.setting import PLAIN, Order, Setting
from bftest.calibration import Calibration, ReferenceDistribution
from bftest.covariances import Adjusted, Covariance, NeweyWest
from bftest.covariances.persistence import of_a_regression, spectrum_over_cosines
from bftest.expressions import quote
from bftest.hypotheses import Hypothesis, Restriction
from bftest.models import Facts, HasLeverage
from bftest.models.facts import nowhere
from bftest.numerics import Array, Mask
from bftest.resampling.draws import HasBootstrap
from bftest.solvers.nearest import nearest_on_null
from bftest.statistics import Fits
from bftest.statistics.first_stage import FirstStage, first_stage

_FEW_NAMED = 10  # coefficients. With more, their combinations would take too long to look at.
_ZERO = 1e-6  # a coefficient on the null, as a share of its estimate


class Situation:
    """A question on a batch of samples. A fact is an array (R,), or (1,) or a scalar if shared.

    `null` is a hypothesis to test, or for a confidence set the restriction `expression = 0`.
    `doubt` says why the covariance is not the one that the user gave.
    """

    def __init__(
        self, fits: Fits, null: Hypothesis | Restriction, setting: Setting = PLAIN, doubt: str = ""
    ) -> None:
        self.fits, self.model, self.setting, self.doubt = fits, fits.model, setting, doubt
        self._asked, self._hypothesis = (
            null,
            null.original if isinstance(null, Hypothesis) else None,
        )
        self.null = null.original.restriction if isinstance(null, Hypothesis) else null
        self.q = self.null.q
        self.named, self.axes = named_with_axes(self.null, fits.free.theta)
        self.dependence = Dependence(fits.model, fits.covariance, setting.clusters_are)
        self.has_leverage = isinstance(self.model, HasLeverage)

    def under(self, covariance: Covariance, doubt: str) -> Self:
        """The same question, as if the user had given that covariance."""
        other = type(self)(self.fits.under(covariance), self._asked, self.setting, doubt)
        if other.fits.free is self.fits.free:  # as it is, unless GMM has new weights
            other.facts, other.regression = self.facts, self.regression
            other.together, other.each = self.together, self.each
        return other

    @cached_property
    def by_unit(self) -> Self | None:
        """For a regression under EWC in a panel, the same question with its units as clusters."""
        if not (self.dependence.within_units and self.has_leverage):
            return None
        return self.under(NeweyWest(time_index=self.fits.covariance.time_index), self.doubt)

    def name(self, position: int) -> str:
        """That of a coefficient, as a question would write it."""
        return quote(self.null.variables[position])

    @cached_property
    def facts(self) -> Facts:
        """What the estimator declares."""
        return self.model.facts(self.fits.free.theta)

    @cached_property
    def meets_a_bound(self) -> Mask:
        """Where θ̂ breaks a bound, or θ̃ is on one."""
        space, free = self.null.space, self.fits.free
        met = space.beyond(free.theta)
        if space.bounds and self._hypothesis:
            met = met | space.at_bounds(self.fits.restricted(self._hypothesis).theta, free.vcov)
        return np.asarray(met.any(axis=1))

    def has_fewer_rows_each_than(self, rows: int) -> Mask:
        """Where the parameters are so many for the rows, in an estimator that this biases."""
        if self.model.start.shape[1] <= limits.FEW_PARAMETERS:
            return nowhere()
        return np.atleast_1d(self.facts.biasing_share > 1 / rows)

    @cached_property
    def biases_from_parameters(self) -> Array:
        """Those of the named coefficients in standard errors, (R, named); 0 with few parameters.

        The bias is in proportion to the coefficient, so one that the null sets to zero has none.
        """
        are_few = self.model.start.shape[1] <= limits.FEW_PARAMETERS
        if are_few or not np.any(self.facts.biasing_share):
            return np.zeros((1, len(self.named)))
        biases = np.stack([each.bias_from_parameters() for each in self.each], axis=1)
        if not (np.abs(biases) > limits.BIAS_FROM_PARAMETERS).any():
            return np.abs(biases)
        offset = biases + biases_from_curvature(self.null, self.named, self.fits.free)
        biases = np.minimum(np.abs(biases), np.abs(offset))
        if self._hypothesis is None or not (biases > limits.BIAS_FROM_PARAMETERS).any():
            return biases
        points = (self.fits.free, self.fits.restricted(self._hypothesis))
        free, on_null = (self.null.values_of_variables(at.theta)[:, self.named] for at in points)
        return np.where(np.abs(on_null) < _ZERO * np.abs(free), 0, biases)

    @property
    def has_residuals(self) -> bool:
        """Whether the rows leave something from which to estimate a robust variance."""
        return self.setting.weights != "frequency" and bool(np.all(self.model.residual_df > 0))

    # Instruments

    @cached_property
    def first_stage(self) -> FirstStage | None:
        """None if no regressor is endogenous, or if the moments are not those of a regression."""
        stated = self.fits.covariance
        covariance = self.dependence.usual if stated.robust else stated
        found = first_stage(self.fits, self.null.space, covariance)
        return found if found and len(found.endogenous) else None

    def weaker_than(self, strength: limits.Strength) -> Mask:
        """Where some endogenous regressor's effective F is below that."""
        return (
            instruments.weaker_than(self.first_stage, strength) if self.first_stage else nowhere()
        )

    @cached_property
    def lm_needs_no_strength(self) -> Mask:
        """Where LM holds however weak the instruments are."""
        if self.first_stage is None:
            return nowhere()
        return instruments.lm_needs_no_strength(
            self.first_stage, self.null.involved, self.axes, self.q
        )

    @property
    def lm_is_anderson_rubin(self) -> bool:
        """Whether that is so in one data set, and the null fixes each coefficient it names."""
        return bool(self.lm_needs_no_strength[0]) and self.q == len(self.null.involved)

    # How the information is spread

    @cached_property
    def regression(self) -> WorkingRegression:
        return WorkingRegression(self.fits)

    @cached_property
    def together(self) -> Information:
        """About all the named coefficients."""
        return Information(self.regression, self.axes)

    @cached_property
    def each(self) -> list[Information]:
        """About each of them alone."""
        if len(self.named) == 1:
            return [self.together]
        return [Information(self.regression, axis[None, None]) for axis in self.axes[0]]

    @cached_property
    def effective_count(self) -> Array:
        """How many equal clusters, or rows, the worst placed of the named coefficients has."""
        return self.least_count(self.each)

    @property
    def effective_count_together(self) -> Array:
        """That of any combination of them, which can rest on fewer rows than each does."""
        if not 1 < len(self.named) <= _FEW_NAMED:
            return self.effective_count
        return self.least_count([self.together])

    def least_count(self, views: list[Information]) -> Array:
        """The fewest effective clusters, or rows, of any of those."""
        partitions = self.dependence.clusters or (None,)
        return np.min([view.effective_count(by) for view in views for by in partitions], axis=0)

    def is_uneven(self, share: float = limits.UNEVEN) -> Mask:
        """Where the information lies in few clusters or rows, and in under that share of them."""
        return self.effective_count < min(share * self.dependence.count, limits.ENOUGH)

    @property
    def cosines(self) -> int:
        """The number of cosines in the EWC covariance."""
        return self.dependence.cosine.cosines(self.model.n)

    @property
    def lacks_cosines(self) -> bool:
        """Whether the series has too few for the question, and for GMM's weights."""
        needed = self.q + limits.PER_SPARE_MOMENT * self.facts.spare_moments
        return self.cosines < needed or self.dependence.cosine.objection(self.model) is not None

    @cached_property
    def spectral_fall(self) -> Array:
        """By what factor the scores' spectrum may fall over the cosines."""
        cosine = self.dependence.cosine
        return 1 / spectrum_over_cosines(cosine, self.model.n, self.autocorrelation)[:, -1]

    @cached_property
    def autocorrelation(self) -> Array:
        """An upper limit for the scores' autocorrelation at lag 1."""
        regressors, residuals = self.together.factors_of_scores
        return of_a_regression(self.dependence.cosine, regressors, residuals, limits.CAUTION)

    # Errors that feed into later regressors

    @cached_property
    def feedback(self) -> Feedback | None:
        """None if the rows are in no order, or the model is no regression."""
        stated, regression = self.fits.covariance, self.regression
        order = self.setting.order or (Order(stated.time_index) if stated.serial else None)
        if order is None or regression.design is None or regression.residuals is None:
            return None
        return feedback(self.model, regression.design, regression.residuals, order)

    def bias(self, information: Information) -> Array:
        """That of those coefficients, in standard errors; NaN if too few periods show it."""
        if self.feedback is None or self.regression.design is None:
            return np.zeros(1)
        return self.feedback.shift(information.directions, self.regression.design)

    # The score test

    @cached_property
    def is_curved(self) -> Mask:
        """Where the model is too far from linear in a named coefficient for MD to hold."""
        if self.model.concave or self.facts.has_linear_index:
            return nowhere()
        errors = np.max([each.curvature_error(self._score_variance) for each in self.each], axis=0)
        return ~(errors < limits.CURVED)

    @cached_property
    def _score_variance(self) -> Array:
        return self.dependence.usual.variance(self.fits.unrestricted.estimate)

    @property
    def score_reference(self) -> str:
        """The reference distribution of a robust LM."""
        dependence = self.dependence
        return "F" if self.facts.from_moments or dependence.two_way or dependence.serial else "chi2"

    @cached_property
    def lm_can_reject(self) -> Mask:
        """Where LM would reject a value of each named coefficient that is far enough off."""
        covariance, calibration = self.dependence.for_lm, Calibration(self.score_reference)
        reference = ReferenceDistribution.under(covariance, self.model, self.q, calibration)
        limit = np.min([each.limit_of_lm(covariance) for each in self.each], axis=0)
        return limit >= limits.MARGIN * reference.critical_statistic(limits.LEVEL)

    @property
    def mean_fall(self) -> Array | None:
        """How far Q falls on a true null, on average; None if it is a parabola."""
        if self.model.quadratic or (self.facts.from_moments and self.model.concave):
            return None
        variance = self.fits.under(self.dependence.for_lm).unrestricted.variance
        return self.together.mean_fall(variance, self.q)

    @property
    def has_quick_bootstrap(self) -> bool:
        """Whether the model can resample the sums of its clusters, and those are few."""
        model, dependence = self.model, self.dependence
        if len(dependence.clusters) != 1 or not isinstance(model, HasBootstrap):
            return False
        is_few = dependence.count * model.start.shape[1] ** 2 <= limits.QUICK_BOOTSTRAP
        return is_few and model.resample_width(dependence.usual) < model.n

    # The jackknife

    @cached_property
    def unseen_shares(self) -> Array:
        """Of each named coefficient's variance, from errors that leave no residual, (R, named)."""
        if not self.has_leverage:
            return np.zeros((1, len(self.named)))
        jackknife = self.dependence.jackknife
        at = self.fits.under(jackknife).unrestricted.estimate
        return np.max([one.unseen_shares(at, self.axes) for one in jackknife.one_way], axis=0)

    @cached_property
    def skewness(self) -> Array:
        """The largest of a named coefficient's estimate, from the rows or from the clusters."""
        partitions = (None, *(self.by_unit or self).dependence.clusters)
        return reduce(np.fmax, (each.skewness(by) for each in self.each for by in partitions))

    def degrees_of_freedom(self, covariance: Adjusted) -> Array:
        """Satterthwaite's, as MD has them under that covariance. A set's are those at θ̂."""
        if self._hypothesis is None:
            return self._degrees_at(self._jacobian, covariance)
        nearest = self.fits.under(covariance).nearest(self._hypothesis)
        return self._degrees_at(nearest.tangent, covariance)

    @cached_property
    def effective_df(self) -> Array:
        """Those of the plain jackknife, as the rules see them before any test is run."""
        return self._degrees_at(self._jacobian, self.dependence.jackknife)

    def _degrees_at(self, jacobian: Array, covariance: Adjusted) -> Array:
        return self.fits.under(covariance).unrestricted.wishart(jacobian).df

    @cached_property
    def _jacobian(self) -> Array:
        """G at a point of the null near θ̂, which depends on neither the wording nor the covariance.

        If an expression has no gradient at θ̂, its first coefficient stands in for it.
        """
        free = self.fits.free
        if self._hypothesis:
            near = nearest_on_null(free.theta, free.status, free.vcov, free.vcov, self.null)
            return self.null.jacobian(near.theta)
        jacobian = self.null.jacobian(free.theta)
        return jacobian if np.isfinite(jacobian).all() and jacobian.any() else self.axes[:, :1]
