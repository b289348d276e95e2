"""The corrected bilinear form statistic."""

from bftest.hypotheses import Hypothesis
from bftest.numerics import Status, apply, finite, flag
from bftest.statistics.fits import Fits
from bftest.statistics.sandwich import Outcome, Sandwich, outcome


def corrected(fits: Fits, hypothesis: Hypothesis) -> Outcome:
    """BFc = n·s*'G*⁺S*Ω*⁻¹g*(θ̂*) (Gárate, Osorio and Crudu, Theorem 3.1). It is χ²(q).

    The starred quantities are s* = K's, A* = K'AK and B* = K'BK, at θ̃*. φ(θ̂) may not exist, but
    condition B6 gives g*(θ̂*) = g(θ̂).
    """
    mapping, point = hypothesis.reparametrization, fits.for_bilinear_form(hypothesis)
    assert mapping is not None
    starred = fits.starred(hypothesis)
    k, jacobian = mapping.jacobian(starred), mapping.restriction.jacobian(starred)
    score = apply(k.mT, fits.restricted_score(hypothesis))
    gap = hypothesis.original.restriction.value(fits.unrestricted.theta)
    sandwich = Sandwich(point, jacobian, k)
    value = sandwich.form(sandwich.pseudo_multiplier(score), gap)
    return outcome(value, flag(~finite(starred), Status.NO_STARRED_POINT, point.status), gap)
