"""The corrected bilinear form statistic of Gárate, Osorio and Crudu."""

from bftest.hypotheses.reparametrizations import Hypothesis
from bftest.numerics.linalg import Cholesky, apply, congruence, finite
from bftest.numerics.status import Status, flag
from bftest.solvers.starred import starred_point
from bftest.statistics.fits import Fits
from bftest.statistics.sandwich import Outcome, Sandwich, outcome


def corrected(fits: Fits, hypothesis: Hypothesis) -> Outcome:
    """BFc: BF from the starred quantities K's, G*, K'AK, K'BK and g*(θ̂*). It is χ²(q).

    φ(θ̂) may not exist, but condition B6 gives g*(θ̂*) = g(θ̂).
    """
    mapping, original = hypothesis.reparametrization, hypothesis.original.restriction
    assert mapping is not None
    point = fits.restricted(hypothesis)
    score, starred = point.local.score, point.theta
    if not hypothesis.single_point:
        starred = starred_point(mapping, point.theta, fits.free.spread)
    if not hypothesis.published_start:
        # G*⁺ would magnify the solver's rounding when the parameters differ greatly in scale.
        score = Sandwich.at(point, original.jacobian(point.theta)).normal_part(score)
    k = mapping.jacobian(starred)
    factor = Cholesky(congruence(k, point.information))
    jacobian = mapping.restriction.jacobian(starred)
    sandwich = Sandwich(jacobian, factor, congruence(k, point.variance), point)
    gap = original.value(fits.unrestricted.theta)
    value = sandwich.form(sandwich.pseudo_pull(apply(k.mT, score)), gap)
    return outcome(value, flag(~finite(starred), Status.NO_STARRED_POINT, point.status), gap)
