"""An Edgeworth correction for the curvature of one restriction.

With θ̂ normal and its covariance V known, P(S ≤ x) = F(x) − c(x)f(x) + O(n⁻²), where F and f belong
to χ²(1) and c(x) = c₁x + c₂x² + c₃x³. docs/reference/statistics.md gives the coefficients.
"""

import numpy as np

from bftest.hypotheses import Hypothesis, Restriction
from bftest.numerics import Array, Status, apply, congruence, diagonal, dot, multiply
from bftest.statistics import FROM_ESTIMATE, INVARIANT, Fits, Sandwich

_STEP = 1e-4  # in standard errors

Coefficients = tuple[Array, Array, Array]


def corrected_statistic(fits: Fits, statistic: str, hypothesis: Hypothesis, value: Array) -> Array:
    """M⁻¹(S), which is to be compared with χ²(1). V is the covariance that S itself uses."""
    null = (hypothesis.original if statistic == "corrected" else hypothesis).restriction
    restricted = fits.restricted(hypothesis)
    point = fits.unrestricted if statistic in FROM_ESTIMATE else restricted
    bread = point.factor.solve(null.space.chain_matrix[None, null.involved].mT)
    variance = point.variance
    if fits.covariance.two_way:
        variance = Sandwich(point, null.jacobian(point.theta)).variance
    covariance = congruence(bread, variance) / fits.model.n
    usable = fits.status_at(restricted, hypothesis) == Status.OK
    found = coefficients(statistic, null, restricted.theta, covariance)
    return np.where(usable, invert(found, value), np.nan)


def coefficients(statistic: str, null: Restriction, theta: Array, v: Array) -> Coefficients:
    """(c₁, c₂, c₃) at θ, given the covariance of the parameters in g."""
    space, own = null.space, null.involved
    to_working = np.eye(len(space.names)) if space.basis is None else space.basis.to_working
    back = to_working[None, :, own]
    g = multiply(null.jacobian(theta), back)[:, 0]
    h = congruence(back, null.curvature(theta, np.ones((1, 1))))
    sigma = np.sqrt(dot(g, apply(v, g)))
    e = apply(v, g) / sigma[:, None]
    rest = v - e[:, :, None] * e[:, None]
    he, hp = apply(h, e), multiply(h, rest)
    tee = _third_derivatives_along(e, null, theta, back)
    a, t, b = dot(e, he) / sigma, dot(e, tee) / sigma, dot(he, apply(rest, he)) / sigma**2
    m = diagonal(hp).sum(axis=1) / sigma
    kappa = diagonal(multiply(hp, hp)).sum(axis=1) / sigma**2
    if statistic in INVARIANT:
        u = r = 0 * a
    elif statistic == "wald":
        u, r = -a, 5 * a**2 / 4 - 2 * t / 3 - b
    elif statistic == "bilinear_unrestricted":
        a_star, t_star, rho = (x / dot(g, g) for x in (dot(g, he), dot(g, tee), dot(he, he)))
        u, r = a / 2 - a_star, t / 6 - t_star / 2 + 2 * a_star**2 - rho - a * a_star / 2
    else:
        u, r = a / 2, t / 6
    return (m**2 - 2 * kappa) / 4, r - 5 * u**2 / 4 + u * m / 2, u**2 / 4


def _third_derivatives_along(e: Array, null: Restriction, theta: Array, back: Array) -> Array:
    """Those of g, taken twice along e. For an average, they are differences of the second."""
    if not null.derived:
        return apply((null.third_derivatives(theta) * e[:, None, None]).sum(axis=3), e)
    step, one = _STEP * apply(back, e), np.ones((1, 1))
    change = null.curvature(theta + step, one) - null.curvature(theta - step, one)
    return apply(congruence(back, change), e) / (2 * _STEP)


def monotone(x: Array, c1: Array, c2: Array, c3: Array) -> Array:
    """M(x) = x + c(x) + ¼∫₀ˣc′², whose derivative is (1 + c′/2)²."""
    k = 1 + c1 / 2
    higher = c2**2 / 3 + k * c3 + x * (0.75 * c2 * c3 + x * 0.45 * c3**2)
    return x * (k**2 + x * (k * c2 + x * higher))


def invert(found: Coefficients, value: Array) -> Array:
    """M⁻¹, by bisection on a log scale. A statistic that is not positive stays as it is."""
    low, high = np.full(value.shape, -60.0), np.full(value.shape, 60.0)
    for _ in range(52):
        middle = (low + high) / 2
        above = monotone(np.exp(middle), *found) > value
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return np.where(value > 0, np.exp(low), value) + 0 * sum(found)
