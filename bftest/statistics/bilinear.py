"""The bilinear form statistic."""

from bftest.hypotheses import Hypothesis
from bftest.statistics.fits import Fits
from bftest.statistics.sandwich import Outcome, Sandwich, outcome


def bilinear(fits: Fits, hypothesis: Hypothesis) -> Outcome:
    """BF = n·λ'SΩ⁻¹g(θ̂), with matrices at θ̃ (Crudu and Osorio, 2020).

    It is χ²(q), can be negative, and depends on how g is written.
    """
    point, null = fits.for_bilinear_form(hypothesis), hypothesis.restriction
    gap = null.value(fits.unrestricted.theta)
    sandwich = Sandwich(point, null.jacobian(point.theta))
    value = sandwich.form(sandwich.multiplier(point.local.score), gap)
    return outcome(value, fits.status_at(point, hypothesis), gap)


def bilinear_unrestricted(fits: Fits, hypothesis: Hypothesis) -> Outcome:
    """BF = n·s(θ̃)'G⁺SΩ⁻¹g(θ̂), with G at θ̂ in G⁺, S and Ω (Crudu and Osorio, 2020).

    The BF* column of Table 1 takes G there.
    """
    point, null = fits.for_bilinear_form(hypothesis), hypothesis.restriction
    gap, jacobian = null.value(fits.unrestricted.theta), null.jacobian(fits.unrestricted.theta)
    sandwich = Sandwich(point, jacobian)
    value = sandwich.form(sandwich.pseudo_multiplier(point.local.score), gap)
    return outcome(value, fits.status_at(point, hypothesis), gap, jacobian)
