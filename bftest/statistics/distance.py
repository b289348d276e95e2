"""The distance statistic, which is the likelihood ratio when Q is a log-likelihood."""

from bftest.covariances import Covariance
from bftest.estimators.gmm import TwoStepGmm
from bftest.hypotheses import Hypothesis
from bftest.models import HasDistance, Model
from bftest.numerics import Status
from bftest.statistics.fits import Fits
from bftest.statistics.sandwich import Outcome, outcome


def distance(fits: Fits, hypothesis: Hypothesis) -> Outcome:
    """D = 2n(Q(θ̂) − Q(θ̃)) (Newey and West, 1987). Where valid it is χ²(q), in any wording."""
    assert isinstance(fits.model, HasDistance)
    point = fits.restricted(hypothesis)
    value = fits.model.distance(fits.unrestricted.local, point.local)
    status = fits.status_at(point, hypothesis)
    # D needs only the highest Q on the null, and not a point at which that is reached.
    return outcome(value.clip(min=0), status * (status != Status.LEVELLED_OFF))


def distance_objection(model: Model, covariance: Covariance) -> str | None:
    """Why D is not χ² here, or None if it is. Two-step weights follow any covariance."""
    if not isinstance(model, HasDistance):
        return "it is χ² only under the information equality, which this estimator lacks"
    if covariance.robust and not isinstance(model, TwoStepGmm):
        return f"it is χ² only under the model's own variance, and not under {covariance.name}"
    return None
