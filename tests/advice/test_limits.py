"""The thresholds in the manual's prose are those of the code."""

import pytest

from bftest.advice import limits
from tests.advice.manual import PAGE

PHRASES = [
    "With {UNITS_TO_CLUSTER} or more units",
    "under {UNITS_TO_CLUSTER} units is not checked",
    "over {BETWEEN_UNITS:.0%} of the information is between",
    "correlated at the {EVIDENCE:.0%} level",
    "the variance by over {RATIO}, or the correlation is over {HIGH_CORRELATION}",
    "{SEASONS[0]}, {SEASONS[1]}, {SEASONS[2]}, {SEASONS[3]}, {SEASONS[4]} or {SEASONS[5]} periods",
    "periods apart, at the {CERTAIN:.1%} level",
    "at the {STRONG_EVIDENCE:.0%} level, by enough to multiply the variance by over {RATIO}",
    "EWC under {COSINES_FOR_A_PANEL} cosines",
    "of over {PERSISTENT_SHOCKS}, which would multiply the variance by over {RATIO}",
    "span {SEASONS_TO_SPAN[1][0]} such seasons, or {SEASONS_TO_SPAN[0][0]} if",
    "is over {SEASONS_TO_SPAN[0][1]} times larger",
    "over {RATIO} times as large, at the {HINT:.0%} level",
    "overdispersion at the {HINT:.0%} level",
    "and {SURVEY} or more residual degrees",
    "under {FEW_ROWS} residual degrees of freedom it costs much, and the {HINT:.0%} becomes",
    "becomes {STRONG_EVIDENCE:.0%}",
    "over {RATIO} times too large, at the {STRONG_EVIDENCE:.0%} level",
    "over {FEEDBACK} with the previous errors, at the {CERTAIN:.1%} level",
    "adds {ROOT_OF_A_PREDICTOR}/n to them, or {ROOT_OF_THE_OUTCOME}/n with",
    "raised by {CAUTION} standard errors",
    "at least {MARGIN} times its critical value",
    "at least {ENOUGH} effective clusters, or {UNEVEN:.0%} of all clusters",
    "in GMM at least {PER_SPARE_MOMENT}s",
    "is above {CLEAR}, although the null lowers the objective {FAR} times",
    "parameters exceed {QUICK_BOOTSTRAP:,}",
    "the variance over {RATIO} times too small",
    "at the {HINT:.0%} level after a failed check, and otherwise at {EVIDENCE:.0%}",
    "a dispersion above {OVERDISPERSED}",
    "own variance at the {STRONG_EVIDENCE:.0%} level",
]


@pytest.mark.parametrize("phrase", PHRASES)
def test_the_manual_has_the_constants(phrase):
    assert phrase.format(**vars(limits)) in " ".join(PAGE.split())
