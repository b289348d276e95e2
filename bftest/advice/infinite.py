"""The advice for a coefficient that has no finite estimate. Only D has a value there."""

from bftest.advice import limits
from bftest.advice.checks import doubts_of_any_question
from bftest.advice.methods import distance
from bftest.advice.recommending import Advice
from bftest.advice.situation import Situation
from bftest.errors import mention


def advise_at_the_limit(others: Situation) -> Advice:
    """`others` is the situation in the rows that are not separated."""
    if others.null.space.bounds:
        return Advice(None, f"the estimate is infinite, and may break {mention('bounds')}.")
    if others.has_fewer_rows_each_than(limits.ROWS_FOR_OWN_VARIANCE):
        return Advice(
            None, "the estimate is infinite, and the model has too many terms for its rows."
        )
    if any(doubt.where[0] for doubt in doubts_of_any_question(others)):
        return Advice(
            None,
            "the estimate is infinite, so only D has an answer, and the variance that D assumes "
            "is in doubt. Merge levels, so that a robust test can be used.",
        )
    facts = others.facts
    reference = "F" if facts.has_free_scale else "chi2"
    return Advice(
        distance(others.fits.covariance, reference, facts),
        "It needs no finite estimate. With so few events, a 5% test can have a size of 10%.",
    )
