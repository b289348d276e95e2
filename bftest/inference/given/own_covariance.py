"""Whether a fit's data allow a test from its estimates, under the covariance that it came with."""

from bftest.advice.dispersion import is_overdispersed
from bftest.advice.recommending import advise
from bftest.advice.rules import RULES
from bftest.advice.situation import Situation
from bftest.estimators.glm import Glm

# A sandwich is compared with t on one less than its clusters or rows. It is far too small if its
# effective degrees of freedom are both this few and this small a share of those.
_FEW_DF, _SMALL_SHARE = 10, 0.2
_FROM_THE_DATA = "Given the data and a formula, bftest has a test that allows for that."


def objection_to_own_covariance(situation: Situation) -> str | None:
    """Why not: the data get no advice, or they get a test that differs for a grave cause."""
    advice, own = advise(situation, RULES), situation.own
    if advice.method is None:
        return advice.reason
    model, theta = situation.model, situation.fits.free.theta
    if (
        own.doubts_the_dispersion[0]
        and isinstance(model, Glm)
        and is_overdispersed(model, theta)[0]
    ):
        return (
            "the outcome does not seem to have the variance of counts, which the model's own "
            "covariance assumes. Fit the model with a robust covariance."
        )
    if own.doubts_the_weights:
        return (
            "the model's own covariance holds only if the weights are precisions, and they may be "
            "sampling weights. Fit the model with a robust covariance. If they are precisions, "
            "report MD below."
        )
    if advice.method.reference == "satterthwaite":
        df, dependence = situation.effective_df[0], situation.dependence
        if df < min(_FEW_DF, _SMALL_SHARE * (dependence.count - 1)):
            return (
                f"few of the {dependence.count:,} {dependence.unit}s hold the information, which "
                f"leaves {df:.2g} effective degrees of freedom. So the model's own covariance is "
                f"unreliable. {_FROM_THE_DATA}"
            )
    return None
