"""Whether a fit's data allow a test from its estimates, under the covariance that it came with."""

from bftest.advice import checks, dispersion, limits
from bftest.advice.recommending import advise_on_data
from bftest.advice.situation import Situation

# A sandwich is compared with t on one less than its clusters or rows. It is far too small if its
# effective degrees of freedom are both this few and this small a share of those.
_FEW_DF, _SMALL_SHARE = 10, 0.2
_FROM_THE_DATA = "Given the data and a formula, bftest has a test that allows for that."


def objection_to_own_covariance(stated: Situation) -> str | None:
    """Why not: the data get no advice, or they get a test that differs for a grave cause."""
    advice, situation = advise_on_data(stated)
    if advice.method is None:
        return advice.reason
    is_own = not stated.fits.covariance.robust
    if is_own and _is_overdispersed(stated):
        return (
            "the outcome does not seem to have the variance of counts, which the model's own "
            "covariance assumes. Fit the model with a robust covariance."
        )
    if is_own and checks.may_be_a_survey(stated):
        return (
            "the model's own covariance holds only if the weights are precisions, and they may be "
            "sampling weights. Fit the model with a robust covariance. If they are precisions, "
            "report MD below."
        )
    ratio = checks.sandwich_over_own(stated) if is_own else None
    if ratio and ratio.is_large(limits.STRONG_EVIDENCE)[0]:
        return (
            "the data contradict the model's own covariance. "
            f"{checks.about_the_ratio(stated, ratio.largest[0])} Fit the model with a robust one."
        )
    is_refined = advice.method.reference == "satterthwaite" or advice.method.resamples
    if is_refined and not situation.dependence.serial:
        df, dependence = situation.effective_df[0], situation.dependence
        if df < min(_FEW_DF, _SMALL_SHARE * (dependence.count - 1)):
            return (
                f"few of the {dependence.count:,} {dependence.unit}s hold the information, which "
                f"leaves {df:.2g} effective degrees of freedom. So the model's own covariance is "
                f"unreliable. {_FROM_THE_DATA}"
            )
    return None


def _is_overdispersed(s: Situation) -> bool:
    """Whether the variance of counts is in doubt, and by enough to matter."""
    if (counts := s.facts.counts) is None:
        return False
    matters = ~counts.are_whole | (counts.dispersion > limits.OVERDISPERSED)
    return bool((matters & dispersion.is_in_doubt(counts, s.model.residual_df))[0])
