"""Rates and measures that cannot be taken at face value. The results files alone show them."""

from bftest.errors import listing
from bftest.studies.results import OF_THE_ESTIMATE, Key, Rows

# A sum is dominated if it rests on so few samples, and so small a share of them. A third of normal
# errors count in the sum of their squares, and about two Cauchy ones, however many there are.
_FEW_SAMPLES, _SMALL_SHARE = 50, 0.1
TOLERATED = 0.05  # a share of failed replications
_LEFT_OUT = {"rate": "failed", "measure": "failed", "mean length": "had no bounded interval"}


def dominated(measures: Rows, key: Key) -> bool:
    """Whether a few samples dominate the sum behind a measure, so that it cannot be trusted.

    Terms t count as (Σt)²/Σt² equal ones, which the measure's own Monte Carlo error reveals. They
    are the squared errors of the estimates, or else their standard errors.
    """
    if key.is_share or key.measure == "median_bias":
        return False
    source, power = ("rmse", 2) if key.measure in OF_THE_ESTIMATE else (key.measure, 1)
    found = measures.get(key._replace(measure=source))
    if found is None or not (found.value > 0 and found.successes):
        return False
    effective = 1 / ((power * found.mcse / found.value) ** 2 + 1 / found.successes)
    return effective < min(_FEW_SAMPLES, _SMALL_SHARE * found.successes)


def about_dominance(measures: Rows) -> list[str]:
    """The notes that name the estimates, and say what to report instead."""
    keys = [key for key in measures if dominated(measures, key)]
    means = dict.fromkeys(key.label for key in keys if key.measure in OF_THE_ESTIMATE)
    errors = dict.fromkeys(key.label for key in keys if key.label not in means)
    notes = []
    if means:
        notes.append(
            f"A few samples dominate some means for {listing(means)}, as they do for a ratio or a "
            "just-identified IV. Such a mean may not exist, and its MCSE is no guide. Report the "
            "median bias and the coverage."
        )
    if errors:
        notes.append(
            f"A few samples dominate the mean SE and length for {listing(errors)} in some cells. "
            "Report the coverage, or the median of the standard errors that --replicates saves."
        )
    return notes


def about_selection(rows: Rows) -> list[str]:
    """Warnings that name the statistics and the estimates that failed in too many samples."""
    shares: dict[str, dict[str, float]] = {}
    for key, row in rows.items():
        if row.failures > TOLERATED * row.replications:
            worst = shares.setdefault(_what_is_selected(rows, key), {})
            worst[key.label] = max(row.failures / row.replications, worst.get(key.label, 0))
    return [
        f"Warning: over {TOLERATED:.0%} of the samples {_LEFT_OUT[what]} for {listing(worst)} (up "
        f"to {max(worst.values()):.1%} in a cell). Such a {what} describes a selected part of the "
        "samples, and can be far from that of them all."
        for what, worst in shares.items()
    ]


def _what_is_selected(rows: Rows, key: Key) -> str:
    """An unbounded interval has not failed, and counts for the coverage, but it has no length."""
    coverage = rows.get(key._replace(measure="coverage"))
    if key.measure == "mean_length" and coverage and coverage.failures < rows[key].failures:
        return "mean length"
    return "rate" if key.is_rate else "measure"
