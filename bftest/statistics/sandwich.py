"""The matrices S and Ω, from which every statistic but D is made."""

from typing import NamedTuple

import numpy as np

from bftest.numerics import Array, Codes, Mask, Status, choose, finite, flag
from bftest.numerics.linalg import Cholesky, apply, congruence, diagonal, least_squares, multiply
from bftest.statistics.fits import Point

_ZERO = 1e-12  # a robust variance below this share of the model's own is rounding error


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


def _is_positive(omega: Array, s: Array, point: Point) -> Mask:
    """Which diagonal entries (R, q) of a robust Ω are more than rounding error, given those of S.

    One can be zero but for rounding, as for a dummy that is also a cluster.
    """
    return omega > _ZERO * point.local.scale[:, None] * s


class Sandwich:
    """S = G(−A)⁻¹G' and Ω = GA⁻¹BA⁻¹G', for G (R, q, p) and with A and B at `point`.

    With the Jacobian `k` of a reparametrization, K'AK and K'BK take the place of A and B.

    Under two-way clusters B is a difference, so Ω need not be positive definite. Where it is not,
    `one_way` is true and a statistic is the smaller of the two one-way ones. Unlike setting
    negative eigenvalues to zero, that does not depend on the units of the parameters. The two-way
    jackknife always takes the smallest of the three statistics.
    """

    def __init__(self, point: Point, jacobian: Array, k: Array | None = None) -> None:
        self.n, self.jacobian = point.model.n, jacobian
        self._point, self._k = point, k
        factor = point.factor if k is None else Cholesky(congruence(k, point.information))
        self._bread = factor.solve(jacobian.mT)
        self._s = multiply(jacobian, self._bread)
        self._omega = self._factor_omega(point.variance)

    def _factor_omega(self, variance: Array) -> Cholesky:
        if self._k is not None:
            variance = congruence(self._k, variance)
        omega = congruence(self._bread, variance)
        if self._point.may_be_singular:
            positive = _is_positive(diagonal(omega), diagonal(self._s), self._point)
            omega = np.where(positive.all(axis=1), omega.T, np.nan).T
        return Cholesky(omega)

    @property
    def one_way(self) -> Mask:
        """Where a two-way Ω is not positive definite."""
        covariance = self._point.covariance
        replaced = covariance.two_way and not covariance.takes_largest
        return ~self._omega.ok & finite(self._s) & replaced

    @property
    def variance(self) -> Array:
        """The B that a test of one restriction uses."""
        point = self._point
        if not (point.covariance.takes_largest or self.one_way.any()):
            return point.variance
        larger = self._larger(*point.one_way_variances)
        if point.covariance.takes_largest:
            return self._larger(larger, point.variance)
        return choose(self.one_way, larger, point.variance)

    def _larger(self, first: Array, second: Array) -> Array:
        return choose(congruence(self._bread, first - second)[:, 0, 0] > 0, first, second)

    def form(self, u: Array, v: Array | None = None) -> Array:
        """n·u'Ω⁻¹v, or n·u'Ω⁻¹u."""
        value = self._omega.form(u, v)
        covariance = self._point.covariance
        if covariance.takes_largest or (covariance.two_way and self.one_way.any()):
            one_way = map(self._factor_omega, self._point.one_way_variances)
            first, second = (omega.form(u, v) for omega in one_way)
            smallest = np.fmin(value, np.fmin(first, second))
            value = np.where(self.one_way | covariance.takes_largest, smallest, value)
        return self.n * value

    def multiplier(self, score: Array) -> Array:
        """G(−A)⁻¹s. At θ̃, where s = G'λ, this is Sλ, in a form that ignores the units of θ."""
        return apply(self._bread.mT, score)

    def pseudo_multiplier(self, score: Array) -> Array:
        """SG⁺'s with the Moore–Penrose inverse itself, for use where s need not equal G'λ."""
        return apply(self._s, least_squares(self.jacobian, score))


class StandardErrors(NamedTuple):
    """Those of k functions of θ̂, (R, k)."""

    value: Array
    positive: Mask  # more than rounding error, so that a test can divide by it
    one_way: Mask  # the two-way variance is not positive, and the larger one-way one serves


def standard_errors(point: Point, jacobian: Array) -> StandardErrors:
    """The roots of the diagonal of Ω/n, for G (R, k, p): what Wald tests of each row divide by."""
    bread, covariance = point.factor.solve(jacobian.mT), point.covariance
    s, omega = diagonal(multiply(jacobian, bread)), diagonal(congruence(bread, point.variance))
    one_way = np.zeros(omega.shape, dtype=bool)
    if covariance.two_way and not covariance.takes_largest:
        one_way = np.isfinite(omega) & ~_is_positive(omega, s, point)
    if covariance.takes_largest or one_way.any():
        larger = np.fmax(*(diagonal(congruence(bread, b)) for b in point.one_way_variances))
        omega = np.where(one_way | covariance.takes_largest, np.fmax(omega, larger), omega)
    positive = _is_positive(omega, s, point) if point.may_be_singular else omega > 0
    return StandardErrors(np.sqrt(np.maximum(omega, 0) / point.model.n), positive, one_way)
