"""Check, then trust: where the data contradict the user's covariance, a wider one replaces it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bftest.advice import dispersion, limits
from bftest.advice.situation import Situation
from bftest.covariances import HC1, Covariance
from bftest.numerics import Mask, Status

_EVERYWHERE = np.ones(1, dtype=bool)


class Doubt(NamedTuple):
    """Where an assumption fails, the covariance that does without it, and why for one data set."""

    where: Mask
    covariance: Covariance
    words: str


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
    if not s.fits.covariance.robust:
        yield from doubts_of_any_question(s)


def doubts_of_any_question(s: Situation) -> Iterator[Doubt]:
    """What speaks against the model's own variance, whatever is asked."""
    facts, df = s.facts, s.model.residual_df
    if facts.from_moments:
        yield Doubt(_EVERYWHERE, HC1(), "")
    elif counts := facts.counts:
        yield Doubt(~counts.are_whole, HC1(), "The data are not plain counts.")
        words = f"Pearson's χ²/df of {counts.dispersion[0]:.3g} may be overdispersion."
        yield Doubt(dispersion.is_in_doubt(counts, df), HC1(), words)
    elif may_be_a_survey(s):
        yield Doubt(_EVERYWHERE, HC1(), "The weights may be sampling weights.")


def may_be_a_survey(s: Situation) -> bool:
    """Whether the model takes weights for precisions that may be sampling weights."""
    weighted = s.setting.weights == "prior" and s.facts.counts is None
    return weighted and s.model.residual_df >= limits.SURVEY
