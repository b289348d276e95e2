"""The score statistics: the Lagrange multiplier, and Neyman's C(α)."""

from bftest.hypotheses import Hypothesis
from bftest.statistics.fits import Fits, Point
from bftest.statistics.sandwich import Outcome, Sandwich, outcome

OBSERVED_HESSIAN = (
    "A log-density's LM uses the observed Hessian, so it is not Rao's score test: it depends on "
    "how the model is parametrised, and fails where that Hessian is not negative definite."
)
C_ALPHA_POINT = (
    "C(α) is taken at a point that ignores the correlations of the estimates. If those are strong, "
    "as with a regressor such as the year that is not centred, its size can be far from its level."
)


def lagrange(fits: Fits, hypothesis: Hypothesis) -> Outcome:
    """LM = n·λ'SΩ⁻¹Sλ, with matrices at θ̃ (Rao, 1948; Newey and McFadden, 1994).

    It is χ²(q), however g is written.
    """
    return score_form(fits, hypothesis, fits.restricted(hypothesis))


def score_form(fits: Fits, hypothesis: Hypothesis, point: Point) -> Outcome:
    """n·a'Ω⁻¹a with a = G(−A)⁻¹s, at any point of the null."""
    sandwich = Sandwich(point, hypothesis.restriction.jacobian(point.theta))
    value = sandwich.form(sandwich.multiplier(point.local.score))
    return outcome(value, fits.status_at(point, hypothesis))


def calpha(fits: Fits, hypothesis: Hypothesis) -> Outcome:
    """C(α) = n·a'Ω⁻¹a, with a = G(−A)⁻¹s at θ̂ projected onto the null (Neyman, 1959).

    It is χ²(q), however g is written.
    """
    return score_form(fits, hypothesis, fits.projected(hypothesis))
