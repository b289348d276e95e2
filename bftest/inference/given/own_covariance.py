"""Whether a fit's data allow a test from its estimates, under the covariance that it came with."""

from bftest.advice import checks, dispersion, limits
from bftest.advice.recommending import advise_on_data
from bftest.advice.situation import Situation
from bftest.advice.variance_ratio import VarianceRatio, variance_under
from bftest.covariances.persistence import share_within_lags

# A sandwich is compared with t on one less than its clusters or rows. It is far too small if its
# effective degrees of freedom are both this few and this small a share of those.
_FEW_DF, _SMALL_SHARE = 10, 0.2
_MORE_CORRELATED = "the rows are more correlated than the model's own covariance allows for."
_FROM_THE_DATA = "Given the data and a formula, bftest has a test that allows for that."


def objection_to_own_covariance(stated: Situation, sums_by_period: bool = False) -> str | None:
    """Why not: the data get no advice, or they get a test that differs for a grave cause.

    `sums_by_period` says that the fit allows for shared shocks, though `stated` does not.
    """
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
    if not sums_by_period and _misses_dependence(stated, situation):
        return " ".join(filter(None, [_MORE_CORRELATED, situation.doubt, _FROM_THE_DATA]))
    if _has_too_few_lags(stated, situation):
        return (
            f"{_MORE_CORRELATED} The scores' autocorrelation may be as high as "
            f"{situation.autocorrelation[0]:.2f}, which needs more lags. {_FROM_THE_DATA}"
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


def _has_too_few_lags(stated: Situation, advised: Situation) -> bool:
    """Whether Newey and West's weights miss much of the variance, if the scores are AR(1)."""
    if not advised.dependence.serial:
        return False
    share = share_within_lags(advised.autocorrelation, stated.fits.covariance.lags)
    return bool(share[0] < 1 / limits.RATIO)


def _misses_dependence(stated: Situation, advised: Situation) -> bool:
    """Whether the advice allows for more dependence, and finds a clearly larger variance."""
    own, dependence = stated.fits.covariance, advised.dependence
    if own.clusters or dependence.independent or (dependence.serial and not advised.doubt):
        return False
    wider, narrower = (variance_under(advised, each) for each in (dependence.for_lm, own))
    df = advised.cosines if dependence.serial else advised.effective_count
    level = limits.HINT if advised.doubt else limits.EVIDENCE  # a doubt has had its own test
    return bool(VarianceRatio.of(wider, narrower, stated.q, df).is_large(level)[0])


def _is_overdispersed(s: Situation) -> bool:
    """Whether the variance of counts is in doubt, and by enough to matter."""
    if (counts := s.facts.counts) is None:
        return False
    matters = ~counts.are_whole | (counts.dispersion > limits.OVERDISPERSED)
    return bool((matters & dispersion.is_in_doubt(counts, s.model.residual_df))[0])
