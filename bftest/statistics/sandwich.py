"""The matrices S and Ω, from which every statistic but D is made."""

from typing import NamedTuple

import numpy as np

from bftest.numerics.linalg import (
    Array,
    Cholesky,
    apply,
    congruence,
    diagonal,
    finite,
    least_squares,
    multiply,
)
from bftest.numerics.status import Codes, Status, flag
from bftest.statistics.fits import Point


class Outcome(NamedTuple):
    """A statistic in each replication, (R,). It is NaN exactly where the status is a failure."""

    value: Array
    status: Codes


def outcome(value: Array, status: Codes, *ingredients: Array) -> Outcome:
    """Give each non-finite value a cause: an undefined ingredient, or else a singular matrix."""
    if status.any() or not np.isfinite(value).all():
        for ingredient in ingredients:
            status = flag(~finite(ingredient), Status.NON_FINITE, status)
        status = flag(np.isnan(value), Status.SINGULAR, status)
        status = flag(np.isinf(value), Status.NON_FINITE, status)
        value = np.where(status == Status.OK, value, np.nan)
    return Outcome(value, status)


class Sandwich:
    """S = G(−A)⁻¹G' and Ω = GA⁻¹BA⁻¹G', for G (R, q, p), the factor of −A, and B."""

    def __init__(self, jacobian: Array, factor: Cholesky, variance: Array, point: Point) -> None:
        self.n = point.model.n
        self.jacobian = jacobian
        self._bread = factor.solve(jacobian.mT)
        self._s = multiply(jacobian, self._bread)
        omega = congruence(self._bread, variance)
        if point.covariance.robust:
            # A robust variance can be zero but for rounding, as for a dummy that is also a cluster.
            floor = 1e-12 * point.local.unit[:, None] * diagonal(self._s)
            omega = np.where((diagonal(omega) > floor).all(axis=1), omega.T, np.nan).T
        self._omega = Cholesky(omega)

    @classmethod
    def at(cls, point: Point, jacobian: Array) -> "Sandwich":
        """The matrices with A and B at `point`."""
        return cls(jacobian, point.factor, point.variance, point)

    def form(self, u: Array, v: Array | None = None) -> Array:
        """n·u'Ω⁻¹v, or n·u'Ω⁻¹u."""
        return self.n * self._omega.form(u, v)

    def pull(self, score: Array) -> Array:
        """G(−A)⁻¹s. At θ̃, where s = G'λ, this is Sλ, in a form that ignores the units of θ."""
        return apply(self._bread.mT, score)

    def pseudo_pull(self, score: Array) -> Array:
        """SG⁺'s with the Moore–Penrose inverse itself, for use where s need not equal G'λ."""
        return apply(self._s, least_squares(self.jacobian, score))
