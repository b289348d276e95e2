"""What to say, and what to recommend, where some coefficient has no finite estimate."""

from collections.abc import Sequence

from bftest.advice.methods import Method
from bftest.advice.own_variance import OwnVariance
from bftest.advice.recommending import Advice
from bftest.advice.rules import SOMEWHAT_BIASING
from bftest.errors import listing, mention
from bftest.estimators.glm import Glm
from bftest.expressions import quote
from bftest.statistics import Fits

ONLY_D = "a coefficient in the null has no finite estimate, so only D has a value"
_MOST_ROWS = 10  # that a note names


def about_separation(
    cause: str, rows: Sequence[str], infinite: Sequence[str], lone: int, others: bool
) -> str:
    """The note that names the terms and the rows. `lone` more rows are left with no information."""
    count = f"{len(rows):,} row{'s' if len(rows) > 1 else ''}"
    note = f"Separation: the outcome is predicted exactly by {cause} in {count}: "
    note += f"{listing(rows, _MOST_ROWS)}."
    if infinite:
        note += f" There is no finite estimate of {listing(map(quote, infinite))}."
    if others:
        also = f", and so are {lone:,} that are then alone in a level" if lone else ""
        note += (
            f" For {'the other' if infinite else 'all'} coefficients those rows are dropped{also}."
        )
    return note


def advise_at_the_limit(fits: Fits, own: OwnVariance, has_bounds: bool) -> Advice:
    """For a question about an infinite coefficient. `own` is that of the other rows."""
    model = fits.model
    assert isinstance(model, Glm)
    if has_bounds:
        return Advice(None, f"the estimate is infinite, and may break {mention('bounds')}.")
    if own.biasing_share[0] > SOMEWHAT_BIASING:
        return Advice(
            None, "the estimate is infinite, and the model has too many terms for its rows."
        )
    if not own.trusted[0]:
        return Advice(
            None,
            "the estimate is infinite, so only D has an answer, and the variance that D assumes "
            "is in doubt. Merge levels, so that a robust test can be used.",
        )
    scaled = model.family.dispersed
    return Advice(
        Method("D", "model", "F" if scaled else "chi2"),
        "It needs no finite estimate. With so few events, a 5% test can have a size of 10%.",
        fits.covariance.name,
        "scaled deviance test" if scaled else "likelihood-ratio test",
    )
