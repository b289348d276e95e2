"""Neyman's C(α) statistic."""

from bftest.hypotheses import Hypothesis
from bftest.statistics.fits import Fits
from bftest.statistics.lagrange import score_form
from bftest.statistics.sandwich import Outcome


def calpha(fits: Fits, hypothesis: Hypothesis) -> Outcome:
    """LM's formula at θ̂ projected onto the null. It is χ²(q), however g is written."""
    return score_form(fits, hypothesis, fits.projected(hypothesis))
