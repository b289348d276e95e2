"""Comparing results with a published table of rates or measures."""

import math
from collections import Counter
from collections.abc import Sequence
from statistics import NormalDist
from typing import Any, NamedTuple

from bftest.errors import InputError, listing
from bftest.reporting.common import DOMINATED, misses
from bftest.reporting.matching import Match, absent_cells, find_matches, setting_names
from bftest.reporting.measures import measure_digits, scale_and_digits
from bftest.reporting.pivot import Pivot, Place, Series
from bftest.reporting.published_tables import Printed, Published, read_published
from bftest.reporting.shape import Shape, fixed
from bftest.reporting.tables import Entry, Layout
from bftest.studies.dominance import dominated
from bftest.studies.results import Counts, Files, Key, MeasureKey, Measures
from bftest.studies.selection import about_selection

_CHANCE = 0.05  # that a true replication has some cell beyond the limit, at most
_UNEXPLAINED = "!"


class Comparison(NamedTuple):
    """Its tables, whether a cell differs for no known reason, and which cells no file has."""

    layouts: list[Layout]
    differs: bool
    absent: str


def _rate_gap(counts: Counts, rate: float, cell: Printed) -> float:
    """How far apart two rates are, beyond rounding, in standard errors of their difference."""
    if not counts.successes:
        return math.inf
    rejections = counts.rejections + rate * cell.replications
    pooled = rejections / (counts.successes + cell.replications)
    error = math.sqrt(pooled * (1 - pooled) * (1 / counts.successes + 1 / cell.replications))
    # A published size-adjusted rate has the error of its critical value too.
    return _in_errors(counts.rate - rate, error * max(counts.inflation, 1), cell)


def _measure_gap(measures: Measures, key: MeasureKey, cell: Printed) -> float:
    """The same for a measure. Unless their error is given, it is ours at their replications."""
    ours = measures[key]
    if key.measure == "coverage":
        return _rate_gap(misses(ours), 1 - cell.value, cell)
    error = ours.mcse
    if key.measure == "empirical_se" and (rmse := measures.get(key._replace(measure="rmse"))):
        error = max(error, rmse.mcse)  # which, unlike its own, allows for heavy tails
    if math.isnan(error):
        return math.inf
    theirs = error * math.sqrt(ours.successes / cell.replications)
    theirs = theirs if math.isnan(cell.mcse) else cell.mcse
    return _in_errors(ours.value - cell.value, math.hypot(error, theirs), cell)


def _in_errors(difference: float, error: float, cell: Printed) -> float:
    gap = abs(difference) - 0.5 * 10.0**-cell.digits
    if gap <= 0:
        return 0.0
    return gap / error if error else math.inf


def _gap(match: Match, files: Files) -> float:
    printed, file, key = match
    if isinstance(key, Key):
        return _rate_gap(files[file].rows[key], printed.value, printed)
    return _measure_gap(files[file].measures, key, printed)


def compare(files: Files, against: str, shape: Shape) -> Comparison:
    """Our values beside the published ones. The files are judged together, as parts of one run."""
    levels = list(dict.fromkeys(key.alpha for each in files.values() for key in each.rows))
    published = read_published(against, setting_names(files), levels)
    about, matches = published.about, find_matches(published, files, against)
    if not matches:
        labels = listing(dict.fromkeys(cell.ours for cell in published.cells))
        raise InputError(
            f"{listing(files)}: no cell of {about['source']} is there. The settings and the labels "
            f"({labels}) must be the same."
        )
    limit = NormalDist().inv_cdf(1 - _CHANCE / 2 / len(matches))
    apart = [match for match in matches if _gap(match, files) > limit]
    reasons = dict.fromkeys(match.printed.known for match in apart if match.printed.known)
    letters = {reason: chr(ord("a") + i % 26) for i, reason in enumerate(reasons)}
    marks = {match: letters.get(match.printed.known, _UNEXPLAINED) for match in apart}
    found = {match.printed for match in matches}
    absent = [cell for cell in published.cells if cell not in found]
    unexplained = list(marks.values()).count(_UNEXPLAINED)
    notes = [_verdict(len(matches), len(apart) - unexplained, unexplained, len(absent))]
    which = _absent(published, absent)
    notes += [f"Absent: {which}."] if absent else []
    idle = [name for name in files if all(match.file != name for match in matches)]
    notes += [f"None of its cells is in {listing(idle)}."] if idle else []
    notes += [f"{letters[r]}: {about.get('known', {}).get(r, r)}" for r in reasons]
    notes.append(
        f"A cell differs if, after allowing for rounding, the two values are over {limit:.2f} "
        "standard errors apart, counting both runs' Monte Carlo error. A true replication has such "
        f"a cell at most {_CHANCE:.0%} of the time."
    )
    notes += _about_failures(matches, files)
    layouts = _tables(published, matches, marks, files, shape)
    layouts[-1].notes[:0] = notes + ([about["remark"]] if "remark" in about else [])
    return Comparison(layouts, unexplained > 0, which)


def _about_failures(matches: list[Match], files: Files) -> list[str]:
    """The warnings for the cells that are compared."""
    notes = []
    for name, results in files.items():
        keys = {match.key for match in matches if match.file == name}
        notes += about_selection({k: row for k, row in results.rows.items() if k in keys})
        notes += about_selection({k: row for k, row in results.measures.items() if k in keys})
    return notes


def _absent(published: Published, absent: list[Printed]) -> str:
    def spelt(cell: Printed) -> tuple[Any, ...]:
        measure, alpha = (cell.part, "any") if isinstance(cell.part, str) else ("rate", cell.part)
        return cell.ours, measure, *cell.settings, alpha

    names = ("measure", *published.names, "alpha")
    return absent_cells(names, map(spelt, published.cells), map(spelt, absent))


def _verdict(compared: int, known: int, unexplained: int, absent: int) -> str:
    verdict = "is reproduced" + (", but for known differences" if known else "")
    verdict = "is not reproduced" if unexplained else "is not complete" if absent else verdict
    counts = {
        "differ for a known reason": known,
        f"differ ({_UNEXPLAINED})": unexplained,
        "of its cells are not in these results": absent,
    }
    rest = "".join(f"; {count} {words}" for words, count in counts.items() if count)
    return f"The table {verdict}: {compared - known - unexplained} of {compared} cells agree{rest}."


def _tables(
    published: Published, matches: list[Match], marks: dict[Match, str], files: Files, shape: Shape
) -> list[Layout]:
    """That of the rates, and that of the measures. A cell that several files have names each."""
    grid = next(iter(files.values())).grid
    constants = [i for i, name in enumerate(published.names) if name not in (*grid, "n")]
    repeated = {cell.label for cell, k in Counter(m.printed for m in matches).items() if k > 1}
    digits = measure_digits(row for each in files.values() for row in each.measures.items())
    rates, measures = dict[Place, Entry](), dict[Place, Entry]()
    for match in matches:
        cell, file, key = match
        series = Series(cell.label, file if cell.label in repeated else "")
        place = (cell.part, *key.grid, *(cell.settings[i] for i in constants), key.n, series)
        if isinstance(key, Key):
            rates[place] = _rate_entry(files[file].rows[key], cell, marks.get(match, ""), shape)
        else:
            own = files[file].measures
            mark = marks.get(match, "") + (DOMINATED if dominated(own, key) else "")
            measures[place] = _measure_entry(own[key].value, cell, mark, digits, shape)
    names, layouts = [*grid, *(published.names[i] for i in constants)], []
    shares = ("coverage" if shape.coverage else "rates") + (" (%)" if shape.percent else "")
    for what, entries, name in (
        (shares, rates, "against"),
        ("measures", measures, "measures-against"),
    ):
        if entries:
            title = f"Our {what}, and in brackets the values in {published.about['source']}"
            layouts.append(table_of(title, names, entries, shape))
            layouts[-1].name, layouts[-1].sources = "-".join([*files, name]), tuple(files)
    if any(DOMINATED in entry.marks for entry in measures.values()):
        note = "A few samples dominate our mean, so the comparison says little. Compare medians."
        layouts[-1].notes.append(f"{DOMINATED} {note}")
    return layouts


def _rate_entry(counts: Counts, cell: Printed, mark: str, shape: Shape) -> Entry:
    ours = fixed(shape.shown_rate(counts.rate), shape.share_digits(3))
    theirs = fixed(shape.shown_rate(cell.value), min(cell.digits, 4) - (2 if shape.percent else 0))
    return Entry(f"{ours} ({theirs})", mark)


def _measure_entry(value: float, cell: Printed, mark: str, usual: int, shape: Shape) -> Entry:
    scale, digits = scale_and_digits(str(cell.part), usual, shape)
    printed = min(cell.digits - (2 if scale > 1 else 0), digits + 1)
    return Entry(f"{fixed(scale * value, digits)} ({fixed(scale * cell.value, printed)})", mark)


def table_of(title: str, grid: Sequence[str], entries: dict[Place, Entry], shape: Shape) -> Layout:
    """The table of a comparison. Its title gains what all its cells share."""
    pivot = Pivot(grid, list(entries), shape)
    shared = [pivot.subject] if pivot.subject else []
    parts = {place[0] for place in entries}
    shared += [shape.measure_label(x) for x in parts if len(parts) == 1 and isinstance(x, str)]
    title += f" ({', '.join([*shared, *pivot.constant])})" if shared or pivot.constant else ""
    return Layout(title, pivot.headings(), pivot.groups(entries.__getitem__))
