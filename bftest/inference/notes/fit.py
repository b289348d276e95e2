"""What a user must be told about a model that could be fitted as it was written."""

from collections.abc import Sequence

from bftest.advice.dispersion import is_overdispersed
from bftest.covariances import CR2
from bftest.errors import Caution, listing, mention
from bftest.estimators.glm import Glm, whole
from bftest.expressions import quote
from bftest.inference.formulas.timing import Ordering
from bftest.inference.rows import UsedRows
from bftest.models import HasDiagnostics
from bftest.numerics import Array
from bftest.statistics import Fits

_MOST_ROWS = 10  # that a note names


def about_the_fit(fits: Fits, rows: UsedRows) -> list[str]:
    """What follows from the model and its covariance, whatever is asked of them."""
    model, covariance, theta = fits.model, fits.covariance, fits.free.theta
    notes = model.remarks(theta) if isinstance(model, HasDiagnostics) else []
    if isinstance(model, Glm) and not covariance.robust and fits.free.is_finite:
        notes += _about_the_dispersion(model, theta)
    notes += _about_the_order(rows.ordering, fits)
    if covariance.serial and rows.dropped and not rows.ordering.time_index:
        notes.append(
            f"{covariance.name} treats the rows on either side of a dropped row as neighbours."
        )
    if type(covariance) is CR2 and (rows.weighted or isinstance(model, Glm)):
        notes.append(
            "This is CR2 of the weighted regression. clubSandwich's default differs from it, the "
            "more so with few clusters and uneven weights."
        )
    return notes


def _about_the_dispersion(model: Glm, theta: Array) -> list[str]:
    """Why the model's own covariance is not valid. The advice then does not rely on it either."""
    if (counts := model.facts(theta).counts) is None:
        return []
    remedy, dispersion = mention("cov", "HC3"), counts.dispersion[0]
    invalid = f"so the model's own standard errors and tests are not valid. Use {remedy}."
    if not counts.are_whole[0]:
        if model.family.probability:
            return [f"The outcome and the weights do not count successes and trials, {invalid}"]
        if whole(model.y)[0]:
            return [
                "The outcome times its weight is not a count, so the model's own standard errors "
                f"and tests depend on the unit of the weights. Use {remedy}."
            ]
        size = f" (its dispersion is {dispersion:.3g})" if model.residual_df else ""
        return [f"The outcome is not a count{size}, {invalid}"]
    if counts.are_single_trials[0]:
        taken = f"This covariance takes the weights for trials. For sampling weights, use {remedy}."
        return [] if model.weights is None else [taken]
    if is_overdispersed(counts, model.residual_df)[0]:
        return [f"The counts are overdispersed (Pearson's χ²/df is {dispersion:.3g}), {invalid}"]
    return []


def _about_the_order(ordering: Ordering, fits: Fits) -> list[str]:
    """Where lags, in the model or in HAC, may not reach the rows that the user has in mind."""
    covariance, notes = fits.covariance, list[str]()
    own = f"{covariance.name}'s {'lags' if covariance.takes_lags else 'cosines'}"
    if ordering.has_lags:
        lags = (
            f"lag(), lead(), diff() and {own}" if covariance.serial else "lag(), lead() and diff()"
        )
    elif covariance.serial:
        lags = own
    else:
        return notes
    has_levels = fits.model.effects or (ordering.has_blocks and not ordering.time_index)
    if not ordering.has_panels and (has_levels or fits.covariance.clusters):
        units = "level of a factor" if has_levels else "cluster"
        note = (
            f"Without {mention('panel')}, {lags} run on from one {units} into the next. If "
            f"those are the units of a panel, name their column with {mention('panel')}."
        )
        # Times that never repeat show that it is one series.
        notes.append(Caution(note) if ordering.has_lags and not ordering.time_index else note)
    if ordering.time_index and (gaps := ordering.time_index.gaps):
        notes.append(
            f"The times have {gaps:,} gap{'s' if gaps > 1 else ''}, whose periods count as missing "
            f"for {lags}. If no such periods exist, as with weekends, close the gaps: number the "
            f"periods 1, 2, 3 and so on, and give that column with {mention('time')}."
        )
    return notes


def about_one_way_errors(names: Sequence[str]) -> list[str]:
    """A note on the estimates whose two-way cluster variance was not positive."""
    if not names:
        return []
    return [
        f"The two-way cluster variance is not positive for {listing(dict.fromkeys(names))}, so "
        "the larger of the two one-way standard errors is shown."
    ]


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
