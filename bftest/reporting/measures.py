"""The table of bias, RMSE, coverage and the other measures of a study's estimates."""

import math
import statistics
from collections.abc import Iterable

from bftest.errors import InputError, listing
from bftest.reporting.common import (
    DOMINATED,
    OFF_LEVEL,
    Shown,
    Z,
    about_failures,
    replications,
    rows_to_show,
)
from bftest.reporting.pivot import Pivot
from bftest.reporting.shape import USUAL_DIGITS, Shape, fixed
from bftest.reporting.tables import Entry, Layout
from bftest.studies.cautions import about_dominance, about_selection, dominated
from bftest.studies.results import STORED_DIGITS, USUAL_LEVEL, Files, Key, Results, Rows

_MOST_DIGITS = 15
_OF_A_DOMINATED_MEAN = 3  # significant digits, for it can be huge


def lay_out_measures(files: Files, shape: Shape) -> Layout:
    """The table of one results file or several, with the measures in the order asked for."""
    every = rows_to_show(files, of_rates=False)
    cells = {place: every[place] for name in shape.measures for place in every if place[0] == name}
    if not cells:
        raise InputError(
            f"--measures: the results have no {listing(shape.measures)}. Choose others."
        )
    digits = measure_digits((shown.results.rows, shown.key) for shown in cells.values())
    entries = {place: _entry(shown, digits, shape) for place, shown in cells.items()}
    pivot = Pivot(next(iter(files.values())).grid, list(cells), shape)
    names = list(dict.fromkeys(place[0] for place in cells))
    what = shape.measure_label(names[0]) if len(names) == 1 else "measures"
    start = f"{what[0].upper()}{what[1:]} of {pivot.subject or 'the estimates'}"
    title = ", ".join([start, *pivot.constant, replications(cells.values())])
    groups = pivot.groups(entries.__getitem__)
    notes = _notes(files, names, list(entries.values()), shape)
    return Layout(title, pivot.headings(), groups, notes, name="-".join([*files, "estimates"]))


def measure_digits(shown: Iterable[tuple[Rows, Key]]) -> int:
    """Decimals that suit the units: enough to show the usual Monte Carlo error of each estimate.

    The error of a mean can be huge beside that of a median, so each kind has its own say. So do the
    means that a few samples dominate.
    """
    errors: dict[tuple[str, bool, bool], list[float]] = {}
    for rows, key in shown:
        if not key.is_share and rows[key].mcse > 0:
            kind = key.label, key.measure == "median_bias", dominated(rows, key)
            errors.setdefault(kind, []).append(rows[key].mcse)
    least = min(map(statistics.median_low, errors.values()), default=10.0**-USUAL_DIGITS)
    needed = -math.floor(math.log10(least)) - 1  # an error is printed with one decimal more
    return 0 if needed < 0 else min(_MOST_DIGITS, max(USUAL_DIGITS, needed))


def _entry(shown: Shown, usual: int, shape: Shape) -> Entry:
    key, measured = shown.key, shown.row
    scale, digits = shape.scale_of(key), shape.digits_of(key, usual)
    marks = OFF_LEVEL if shown.is_off_level else ""
    marks += DOMINATED if dominated(shown.results.rows, key) else ""
    has_error = "mcse" not in shape.hidden and not math.isnan(measured.mcse)
    value, mcse = scale * measured.value, scale * measured.mcse
    if shape.digits is None:
        most = _OF_A_DOMINATED_MEAN if DOMINATED in marks else STORED_DIGITS
        text, error = _at_most(most, value, digits), _at_most(most, mcse, digits + 1)
    else:
        text, error = fixed(value, digits), fixed(mcse, digits + 1)
    marks = "" if "marks" in shape.hidden else marks
    return Entry(text, marks, measured.failures, error if has_error else "")


def _at_most(significant: int, value: float, decimals: int) -> str:
    """With fewer decimals, if they would show more than so many digits."""
    if abs(value) > 0:
        decimals = min(decimals, max(0, significant - 1 - math.floor(math.log10(abs(value)))))
    return fixed(value, decimals)


def _notes(files: Files, names: list[str], entries: list[Entry], shape: Shape) -> list[str]:
    marks, first = {entry.marks for entry in entries}, []
    if any(entry.error for entry in entries):
        first.append("Monte Carlo standard errors are in round brackets.")
    if {"coverage", "mean_length"} & set(names):
        first.append(_about_intervals(files))
    if "coverage" in names and shape.percent:
        first.append("Coverage is in percent.")
    notes = [" ".join(first)] if first else []
    if OFF_LEVEL in marks:
        levels = {results.level for results in files.values()}
        level = _percent(levels.pop()) if len(levels) == 1 else "its level"
        notes.append(
            f"{OFF_LEVEL} Differs from {level} by more than {Z} binomial standard errors. "
            "One exact coverage in 20 is marked by chance."
        )
    if len(files) > 1:
        notes.append("An estimate with the same measures in every file is shown once.")
    notes.append(about_failures(entries, "measure"))
    for name, results in files.items():
        prefix = f"{name}: " if len(files) > 1 else ""
        shown = {key: row for key, row in results.measures.items() if key.measure in names}
        notes += [prefix + note for note in about_selection(shown)]
        if any(dominated(results.measures, key) for key in shown):
            mark = f"{DOMINATED} " if DOMINATED in marks else ""
            notes += [mark + prefix + note for note in about_dominance(results.measures)]
        notes += [prefix + note for note in _stored_notes(results, names, shape)]
    return notes


def _percent(level: float) -> str:
    return f"{100 * level:g}%"


def _about_intervals(files: Files) -> str:
    if not all(results.provenance for results in files.values()):
        return f"Without a provenance file, an interval is taken to be at {_percent(USUAL_LEVEL)}."
    levels = {name: _percent(results.level) for name, results in files.items()}
    level = next(iter(levels.values()))
    if len(set(levels.values())) > 1:
        level = ", ".join(f"{each} in {name}" for name, each in levels.items())
    if any("code" in results.provenance for results in files.values()):
        return f"Intervals are at {level}: the delta method's, or those that a function gave."
    return f"The interval is the delta method's, at {level}."


def _stored_notes(results: Results, names: list[str], shape: Shape) -> list[str]:
    """Those that need more than the file of measures. A table of rates has the study's own."""
    stored = results.provenance.get("estimate_notes", {})
    has_tails = "empirical_se" in names and "mcse" not in shape.hidden
    general = [] if results.rates else results.provenance.get("notes", [])
    return [*stored.get("failures", []), *(stored.get("tails", []) if has_tails else []), *general]
