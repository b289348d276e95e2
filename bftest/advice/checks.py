"""Check, then trust: where the data contradict the user's covariance, a wider one replaces it."""

from collections.abc import Iterator

import numpy as np

from bftest.advice import dispersion, limits
from bftest.advice.doubts import EVERYWHERE, Doubt
from bftest.advice.independence import doubts_of_independence
from bftest.advice.joint_situation import JointSituation
from bftest.advice.situation import Situation
from bftest.advice.variance_ratio import VarianceRatio, variance_under
from bftest.covariances import HC1, UnbiasedRowJackknife
from bftest.errors import listing
from bftest.numerics import Mask, Status, choose

_LEVERAGE_MATTERS = 200  # with more effective rows, HC1 is as good as unbiased, and quicker
_MOST_NAMES = 4


def checked(stated: Situation) -> Iterator[tuple[Mask, Situation]]:
    """The situations on which the rules decide, each with the replications that are in it."""
    left = stated.fits.free.status == Status.OK
    for doubt in _doubts(stated):
        if (where := left & doubt.where).any():
            yield where, stated.under(doubt.covariance, doubt.words)
        if not (left := left & ~where).any():
            return
    yield left, stated


def _doubts(s: Situation) -> Iterator[Doubt]:
    """The widest covariance comes first. Several equations have their checks among their rules."""
    if isinstance(s, JointSituation):
        return
    yield from doubts_of_independence(s)
    if not s.fits.covariance.robust:
        yield from doubts_of_any_question(s)
        yield from _doubts_of_own_variance(s)


def _doubts_of_own_variance(s: Situation) -> Iterator[Doubt]:
    """The sandwich may show that the model's variance is too small, or too large."""
    if (ratio := sandwich_over_own(s)) is None:
        return
    too_large = ratio.is_small(limits.STRONG_EVIDENCE) & (s.effective_count >= limits.FEW_ROWS)
    too_small = ratio.is_large(limits.level_of_doubt(s.model.residual_df))
    for where, times in ((too_small, ratio.largest[0]), (too_large, ratio.least[0])):
        yield Doubt(where, HC1(), about_the_ratio(s, times))


def sandwich_over_own(s: Situation) -> VarianceRatio | None:
    """The ratio of those two variances; None where the rows can have no other variance."""
    counts = s.facts.counts
    if not s.has_residuals or (counts and counts.are_single_trials.all()):
        return None
    rows, df = s.effective_count, s.model.residual_df
    sandwich = variance_under(s, HC1())
    if s.has_leverage and (few := rows < _LEVERAGE_MATTERS).any():
        unbiased = UnbiasedRowJackknife(holds_effects=s.dependence.jackknife.holds_effects)
        sandwich = choose(few, variance_under(s, unbiased), sandwich)
    own_df = np.minimum(rows, df)
    if s.facts.has_free_scale:  # both are from the same residuals, and agree if all rows are alike
        own_df = 1 / np.maximum(1 / rows - 1 / s.model.n, 0)
    return VarianceRatio.of(sandwich, variance_under(s, s.fits.covariance), s.q, own_df)


def about_the_ratio(s: Situation, times: float) -> str:
    names = listing(map(s.name, s.named), _MOST_NAMES)
    of = f"{'a combination of ' * (s.q < len(s.named))}{names}"
    return f"The residuals put the variance of {of} at {times:,.2f} times the model's own."


def doubts_of_any_question(s: Situation) -> Iterator[Doubt]:
    """What speaks against the model's own variance, whatever is asked."""
    facts, df = s.facts, s.model.residual_df
    if facts.from_moments:
        yield Doubt(EVERYWHERE, HC1(), "")
    elif counts := facts.counts:
        yield Doubt(~counts.are_whole, HC1(), "The data are not plain counts.")
        words = f"Pearson's χ²/df of {counts.dispersion[0]:.3g} may be overdispersion."
        yield Doubt(dispersion.is_in_doubt(counts, df), HC1(), words)
    elif may_be_a_survey(s):
        yield Doubt(EVERYWHERE, HC1(), "The weights may be sampling weights.")


def may_be_a_survey(s: Situation) -> bool:
    """Whether the model takes weights for precisions that may be sampling weights."""
    weighted = s.setting.weights == "prior" and s.facts.counts is None
    return weighted and s.model.residual_df >= limits.SURVEY
