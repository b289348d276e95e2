"""The Wald statistic."""

from bftest.hypotheses import Hypothesis
from bftest.statistics.fits import Fits
from bftest.statistics.sandwich import Outcome, Sandwich, outcome


def wald(fits: Fits, hypothesis: Hypothesis) -> Outcome:
    """W = n·g(θ̂)'Ω⁻¹g(θ̂), with Ω at θ̂ (Wald, 1943). It is χ²(q), and depends on the wording."""
    point, null = fits.unrestricted, hypothesis.restriction
    gap, jacobian = null.value(point.theta), null.jacobian(point.theta)
    return outcome(Sandwich(point, jacobian).form(gap), point.status, gap, jacobian)
