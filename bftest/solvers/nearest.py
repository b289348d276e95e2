"""The point of a null that is nearest to θ̂, as measured by a covariance of θ̂.

Only the parameters in g or in a bound are searched. The others follow by their regression on those,
so the cost does not depend on how many there are.
"""

from typing import NamedTuple

import numpy as np

from bftest.hypotheses import Restriction
from bftest.models import Quadratic
from bftest.numerics.batches import Array, Mask, choose, expand, finite
from bftest.numerics.linalg import Cholesky, apply, congruence, diagonal, multiply
from bftest.numerics.spectral import eigen
from bftest.numerics.status import Codes, Status, flag
from bftest.solvers.newton import Fit
from bftest.solvers.problem import IN_A_STUDY, Effort
from bftest.solvers.projection import is_lost_in_rounding
from bftest.solvers.restricted import nearest_point

# A singular covariance, as with more parameters than clusters, gets this share of a regular one.
# MD is stationary at the nearest point, so its error is of the order of the square of this.
_RIDGE = 1e-8


class Nearest(NamedTuple):
    """The point, in every replication."""

    theta: Array  # (R, p)
    tangent: Array  # G there, (R, q, p)
    distance: Array  # from θ̂, squared, (R,)
    at_bound: Mask
    status: Codes


def nearest_on_null(
    theta: Array,
    status: Codes,
    vcov: Array,
    regular: Array,
    null: Restriction,
    effort: Effort = IN_A_STUDY,
) -> Nearest:
    """For θ̂ with its status and its covariance. `regular` is a covariance of full rank.

    One sample can meet a null that has many targets.
    """
    size = len(theta) if null.target is None else max(len(theta), len(null.target))
    reduced, axes = null.reduced
    own, rough = congruence(axes[None], vcov), congruence(axes[None], regular)
    if not (full_rank := Cholesky(own).ok).all():
        vcov = choose(full_rank, vcov, vcov + (_ridge(own, rough) * regular.T).T)
        own = congruence(axes[None], vcov)
    metric, centre = Cholesky(own).inverse(), expand(theta @ axes, size)
    status = expand(flag(~finite(metric), Status.SINGULAR, status), size)
    fit = nearest_point(status, Quadratic(1, centre, metric, np.ones(1)), reduced, effort)
    # θ̂ may itself be a point of the null that no search can end on, as (0, 0) is for a·b = 0.
    if (missed := fit.status != status).any():
        inside = ~reduced.space.beyond(centre).any(axis=1)
        holds = (reduced.value(centre) == 0).all(axis=1)
        holds = holds & ~is_lost_in_rounding(reduced, centre, own)
        rows = np.flatnonzero(missed & inside & holds)
        fit.store(rows, Fit(centre[rows], np.zeros(len(rows)), status[rows]))
    point = theta + apply(multiply(vcov, axes[None]), apply(metric, fit.theta - centre))
    at_bound = np.asarray(reduced.space.at_bounds(fit.theta, own).any(axis=1))
    tangent = reduced.jacobian(fit.theta) @ axes.T
    return Nearest(point, tangent, -2 * fit.value, at_bound, fit.status)


def _ridge(singular: Array, regular: Array) -> Array:
    """The multiple (R,) of a regular covariance that makes a singular one positive definite.

    One that was printed with few digits can have an eigenvalue that is a little below zero.
    """
    factor = Cholesky(regular)
    lowest = eigen(factor.whiten(factor.whiten(singular).mT))[0].min(axis=1)
    return np.maximum(_RIDGE * diagonal(factor.solve(singular)).mean(axis=1), -2 * lowest)
