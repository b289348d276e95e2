"""The distance statistic, which is the likelihood ratio when Q is a log-likelihood."""

from bftest.hypotheses.reparametrizations import Hypothesis
from bftest.statistics.fits import Fits
from bftest.statistics.sandwich import Outcome, outcome


def distance(fits: Fits, hypothesis: Hypothesis) -> Outcome:
    """D = 2n(Q(θ̂) − Q(θ̃)). It is χ²(q) unless the model objects, however g is written."""
    point = fits.restricted(hypothesis)
    value = fits.model.distance(fits.unrestricted.local, point.local)
    return outcome(value.clip(min=0), fits.status_at(point, hypothesis))
