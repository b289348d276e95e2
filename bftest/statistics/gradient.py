"""The gradient statistic."""

from bftest.hypotheses import Hypothesis
from bftest.numerics import apply
from bftest.statistics.fits import Fits
from bftest.statistics.sandwich import Outcome, Sandwich, outcome


def gradient(fits: Fits, hypothesis: Hypothesis) -> Outcome:
    """Gradient = n·λ'SΩ⁻¹G(θ̂ − θ̃), with matrices at θ̃: that of Terrell (2002) when B = −A.

    It is χ²(q), and does not depend on how g is written.
    """
    point = fits.for_bilinear_form(hypothesis)
    sandwich = Sandwich(point, hypothesis.restriction.jacobian(point.theta))
    gap = apply(sandwich.jacobian, fits.unrestricted.theta - point.theta)
    value = sandwich.form(sandwich.multiplier(point.local.score), gap)
    return outcome(value, fits.status_at(point, hypothesis))
