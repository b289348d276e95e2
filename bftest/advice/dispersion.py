"""Signs that counts do not have the variance that a Poisson or a binomial model gives them."""

import numpy as np
from scipy import special

from bftest.errors import mention
from bftest.estimators.glm import Glm, whole
from bftest.models import Model
from bftest.numerics import Array, Mask

# Levels of Pearson's test. The advice acts on a hint, since a robust test then costs little. In a
# small table it costs most of the power. A note is for what is all but certain.
_HINT, _HINT_IN_A_TABLE, _CERTAIN = 0.25, 0.01, 0.001
_SMALL_TABLE = 10  # residual degrees of freedom
_OVERDISPERSED = 1.2  # a 5% test then has a size of 7.4%
_LEAST_ROOT = 1e-100  # of a mean. A level whose counts are all zero has less.


def has_fixed_dispersion(model: Model) -> bool:
    """Whether the model is one of counts or trials, whose variance follows from the mean."""
    return isinstance(model, Glm) and not (model.family.dispersed or model.family.known_dispersion)


def is_grouped(model: Glm) -> Mask:
    """Where a row is a count, and not a single trial."""
    return model.family.counts | ~whole(model.y) | (model.y > 1).any(axis=1)


def may_be_overdispersed(model: Glm, theta: Array) -> Mask:
    """Where the advice does not rely on the model's own variance."""
    level = _HINT_IN_A_TABLE if model.residual_df < _SMALL_TABLE else _HINT
    return ~model.has_counts() | (is_grouped(model) & (_p_value(model, theta) < level))


def is_overdispersed(model: Glm, theta: Array) -> Mask:
    """Where there is more than a hint: the model's own variance would matter, and is in doubt."""
    too_large = model.dispersion(theta) > _OVERDISPERSED
    return ~model.has_counts() | (may_be_overdispersed(model, theta) & too_large)


def outgrows_the_mean(model: Glm, theta: Array) -> Mask:
    """Where the variance grows clearly faster than the mean: μ^1.5 fits it better than μ does.

    The fit is that of a normal likelihood for the residuals.
    """
    root, squares = np.sqrt(model.demeaning_weights(theta)), model.hat_residuals(theta) ** 2
    counted = root > _LEAST_ROOT
    geometric = np.exp(np.log(np.where(counted, root, 1)).sum(axis=1) / counted.sum(axis=1))
    return geometric * np.where(counted, squares / root, 0).mean(axis=1) < squares.mean(axis=1)


def _p_value(model: Glm, theta: Array) -> Array:
    return special.chdtrc(model.residual_df, model.residual_df * model.dispersion(theta))


def about_the_dispersion(model: Glm, theta: Array) -> list[str]:
    """Why the model's own covariance is not valid, or may not be, for one data set."""
    family, remedy, dispersion = model.family, mention("cov", "HC3"), model.dispersion(theta)[0]
    invalid = f"so the model's own standard errors and tests are not valid. Use {remedy}."
    if not model.has_counts()[0]:
        if family.probability:
            return [f"The outcome and the weights do not count successes and trials, {invalid}"]
        if whole(model.y)[0]:
            return [
                "The outcome times its weight is not a count, so the model's own standard errors "
                f"and tests depend on the unit of the weights. Use {remedy}."
            ]
        size = f" (its dispersion is {dispersion:.3g})" if model.residual_df else ""
        return [f"The outcome is not a count{size}, {invalid}"]
    if not is_grouped(model)[0]:
        taken = f"This covariance takes the weights for trials. For sampling weights, use {remedy}."
        return [] if model.weights is None else [taken]
    if _p_value(model, theta)[0] < _CERTAIN and dispersion > _OVERDISPERSED:
        return [f"The counts are overdispersed (Pearson's χ²/df is {dispersion:.3g}), {invalid}"]
    return []
