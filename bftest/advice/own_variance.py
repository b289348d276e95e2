"""Whether a model's own variance can be trusted, whatever the null is."""

from functools import cached_property
from typing import Literal

import numpy as np

from bftest.advice import dispersion
from bftest.estimators.glm import Glm
from bftest.estimators.gmm import Gmm
from bftest.estimators.negbin import NegativeBinomial
from bftest.estimators.regression import Regression
from bftest.numerics import Array, Mask
from bftest.statistics import Fits

# "frequency" is for frequencies that the model holds as weights, without repeating their rows.
Weights = Literal["prior", "frequency"] | None

NO = np.zeros(1, dtype=bool)  # a fact that is false in every replication
_FEW_PARAMETERS = 5  # so few bias no likelihood much, whatever their share of the rows
_FEW_EVENTS = 30  # of the rarer outcome
_SURVEY = 30  # with as many residual degrees of freedom, weights may well be sampling weights


class OwnVariance:
    """What speaks for and against the variance that a model assumes, in a batch of samples."""

    def __init__(self, fits: Fits, weights: Weights) -> None:
        self._fits, self._model, self.weights = fits, fits.model, weights
        self._glm = fits.model if isinstance(fits.model, Glm) else None
        self._fixed = dispersion.has_fixed_dispersion(fits.model)
        self._is_negbin = isinstance(fits.model, NegativeBinomial)

    @cached_property
    def trusted(self) -> Mask:
        """Where it is what the user chose and nothing speaks against it, or is all there is."""
        if self._fits.covariance.robust:
            return NO if self._fits.covariance.dependent else self._has_few_events()
        if isinstance(self._model, Gmm) or self.doubts_the_weights:
            return NO
        return ~self.doubts_the_dispersion

    def _has_few_events(self) -> Mask:
        """Where independent trials, which need no sandwich, have too few events for one."""
        glm = self._glm
        if glm is None or not glm.family.probability or glm.weights is not None:
            return NO
        events = np.minimum(glm.y.sum(axis=1), (1 - glm.y).sum(axis=1))
        return ~dispersion.is_grouped(glm) & (events < _FEW_EVENTS)

    @property
    def doubts_the_weights(self) -> bool:
        """Whether the model takes weights for precisions that may be sampling weights."""
        chosen = not (self._fits.covariance.robust or self._fixed)
        return chosen and self.weights == "prior" and self._model.residual_df >= _SURVEY

    @cached_property
    def doubts_the_dispersion(self) -> Mask:
        """Where counts may vary more than the model that the user chose says."""
        if self._glm is None or not self._fixed or self._fits.covariance.robust:
            return NO
        if self._is_negbin:
            return ~self._glm.has_counts()
        return dispersion.may_be_overdispersed(self._glm, self._fits.free.theta)

    @cached_property
    def of_counts(self) -> Mask:
        """Where it is that of Poisson counts, or of successes in several trials."""
        if self._glm is None or not self._fixed or self._is_negbin:
            return NO
        return dispersion.is_grouped(self._glm)

    @cached_property
    def variance_outgrows_the_mean(self) -> Mask:
        """Where a Poisson model's true variance grows faster than its mean."""
        if self._glm is None or not self._glm.family.counts or self._is_negbin:
            return NO
        return dispersion.outgrows_the_mean(self._glm, self._fits.free.theta)

    @property
    def has_no_alternative(self) -> bool:
        """Whether the rows leave nothing from which to estimate a robust variance."""
        return self.weights == "frequency" or not self._model.residual_df

    @property
    def parameter_share(self) -> float:
        """The parameters, without any absorbed effects, as a share of the rows."""
        return 1 - self._model.residual_df / self._model.effective_n

    @cached_property
    def biasing_share(self) -> Array:
        """That share, where it biases a likelihood's estimates, and otherwise 0."""
        glm, p = self._glm, self._model.start.shape[1]
        unbiased = isinstance(self._model, Regression | Gmm) or (glm and glm.family.dispersed)
        if unbiased or p <= _FEW_PARAMETERS:
            return np.zeros(1)
        if glm and glm.family.probability and glm.weights is not None:
            return np.array([p / (glm.weights.sum() if glm.has_counts().all() else glm.n)])
        return np.where(self.of_counts, 0, self.parameter_share)
