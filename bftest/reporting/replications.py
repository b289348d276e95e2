"""Comparing results with a published table of rates or measures."""

import math
from collections import Counter
from statistics import NormalDist

from bftest.errors import InputError, listing
from bftest.reporting.common import DOMINATED
from bftest.reporting.matching import Comparison, Match, absent_cells, find_matches, setting_names
from bftest.reporting.measures import measure_digits
from bftest.reporting.pivot import Place, Series, table_of
from bftest.reporting.published_sizes import (
    about_sizes,
    gap_in_power,
    holds_sizes,
    match_curves,
    table_of_sizes,
)
from bftest.reporting.published_tables import Printed, Published, read_published
from bftest.reporting.same_samples import compare_counts
from bftest.reporting.shape import Shape, fixed
from bftest.reporting.tables import Entry, Layout
from bftest.studies.cautions import about_selection, dominated
from bftest.studies.results import Files, Key, Measured, Rows

_CHANCE = 0.05  # that a true replication has some cell beyond the limit, at most
_UNEXPLAINED = "!"
_ENOUGH = 1000  # replications, even if the published table has more


def _gap(match: Match, rows: Rows) -> float:
    """How far apart two values are, beyond rounding, in standard errors of their difference."""
    cell, ours = match.printed, rows[match.key]
    error = _error_of_shares(ours, cell) if match.key.is_share else _error(rows, match.key, cell)
    if math.isnan(error):
        return math.inf
    gap = abs(ours.value - cell.value) - 0.5 * 10.0**-cell.digits
    if gap <= 0:
        return 0.0
    return gap / error if error else math.inf


def _error_of_shares(ours: Measured, cell: Printed) -> float:
    """That of the difference between two rates or coverages, from the share of both runs."""
    if not ours.successes:
        return math.nan
    total = ours.successes + cell.replications
    pooled = (ours.events + cell.value * cell.replications) / total
    error = math.sqrt(pooled * (1 - pooled) * (1 / ours.successes + 1 / cell.replications))
    # A published size-adjusted rate has the error of its critical value too.
    return error * max(ours.inflation, 1)


def _error(rows: Rows, key: Key, cell: Printed) -> float:
    """The same for another measure. Unless theirs is given, it is ours at their replications."""
    error = rows[key].mcse
    if key.measure == "empirical_se" and (rmse := rows.get(key._replace(measure="rmse"))):
        error = max(error, rmse.mcse)  # which, unlike its own, allows for heavy tails
    theirs = error * math.sqrt(rows[key].successes / cell.replications)
    return math.hypot(error, theirs if math.isnan(cell.mcse) else cell.mcse)


def compare(files: Files, against: str, shape: Shape) -> Comparison:
    """Our values beside the published ones. The files are judged together, as parts of one run."""
    levels = list({float(key.measure) for each in files.values() for key in each.rates})
    published = read_published(against, setting_names(files), levels)
    about, of_sizes = published.about, holds_sizes(published, shape.target)
    matches = (match_curves if of_sizes else find_matches)(published, files, against)
    if "samples" in about:
        return compare_counts(published, matches, files)
    if not matches:
        labels = listing(dict.fromkeys(cell.ours for cell in published.cells))
        raise InputError(
            f"{listing(files)}: no cell of {about['source']} is there. The settings and the labels "
            f"({labels}) must be the same.{about_sizes(published, shape.target)}"
        )
    limit = NormalDist().inv_cdf(1 - _CHANCE / 2 / len(matches))
    gaps = (
        gap_in_power(published, match, files) if of_sizes else _gap(match, files[match.file].rows)
        for match in matches
    )
    apart = [match for match, gap in zip(matches, gaps, strict=True) if gap > limit]
    reasons = dict.fromkeys(match.printed.known for match in apart if match.printed.known)
    letters = {reason: chr(ord("a") + i % 26) for i, reason in enumerate(reasons)}
    marks = {match: letters.get(match.printed.known, _UNEXPLAINED) for match in apart}
    found = {match.printed for match in matches}
    absent = [cell for cell in published.cells if cell not in found]
    unexplained = list(marks.values()).count(_UNEXPLAINED)
    notes = [_verdict(len(matches), len(apart) - unexplained, unexplained, len(absent))]
    notes += _about_a_short_run(matches, files)
    which = absent_cells(published, absent)
    notes += [f"Absent: {which}.{about_sizes(published, shape.target)}"] if absent else []
    idle = [name for name in files if all(match.file != name for match in matches)]
    notes += [f"None of its cells is in {listing(idle)}."] if idle else []
    notes += [f"{letters[r]}: {about.get('known', {}).get(r, r)}" for r in reasons]
    values = "our power at the published n and the target" if of_sizes else "the two values"
    notes.append(
        f"A cell differs if, after allowing for rounding, {values} are over {limit:.2f} "
        "standard errors apart, counting both runs' Monte Carlo error. A true replication has such "
        f"a cell at most {_CHANCE:.0%} of the time."
    )
    notes += _about_failures(matches, files)
    if of_sizes:
        layouts = [table_of_sizes(published, dict.fromkeys(matches, "") | marks, files, shape)]
    else:
        layouts = _tables(published, matches, marks, files, shape)
    layouts[-1].notes[:0] = notes + ([about["remark"]] if "remark" in about else [])
    return Comparison(layouts, unexplained > 0, which)


def _about_a_short_run(matches: list[Match], files: Files) -> list[str]:
    """A caution where so few replications would agree with almost any table."""
    counts = [(files[m.file].rows[m.key].replications, m.printed.replications) for m in matches]
    short = [(ours, theirs) for ours, theirs in counts if ours < min(_ENOUGH, theirs)]
    if not short:
        return []
    ours, theirs = min(short)
    return [
        f"The run is short: with {ours:,} replications here against {theirs:,.0f} there, only a "
        "large difference would show. Run more."
    ]


def _about_failures(matches: list[Match], files: Files) -> list[str]:
    """The warnings for the cells that are compared."""
    notes = []
    for name, results in files.items():
        keys = {match.key for match in matches if match.file == name}
        notes += about_selection({k: row for k, row in results.rows.items() if k in keys})
    return notes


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
    digits = measure_digits((each.rows, key) for each in files.values() for key in each.measures)
    rates, measures = dict[Place, Entry](), dict[Place, Entry]()
    for match in matches:
        cell, file, key = match
        series = Series(cell.label, file if cell.label in repeated else "")
        place = (cell.part, *key.grid, *(cell.settings[i] for i in constants), key.n, series)
        rows = files[file].rows
        mark = marks.get(match, "") + (DOMINATED if dominated(rows, key) else "")
        text = _side_by_side(key, rows[key].value, cell, digits, shape)
        (rates if key.is_rate else measures)[place] = Entry(text, mark)
    names, layouts = [*grid, *(published.names[i] for i in constants)], []
    shares = ("coverage" if shape.coverage else "rates") + (" (%)" if shape.percent else "")
    for what, entries, name in (
        (shares, rates, "against"),
        ("measures", measures, "measures-against"),
    ):
        if entries:
            theirs = "1 minus the rates" if what == shares and shape.coverage else "the values"
            title = f"Our {what}, and in brackets {theirs} in {published.about['source']}"
            layouts.append(table_of(title, names, entries, shape))
            layouts[-1].name, layouts[-1].sources = "-".join([*files, name]), tuple(files)
    if any(DOMINATED in entry.marks for entry in measures.values()):
        note = "A few samples dominate our mean, so the comparison says little. Compare medians."
        layouts[-1].notes.append(f"{DOMINATED} {note}")
    return layouts


def _side_by_side(key: Key, value: float, cell: Printed, usual: int, shape: Shape) -> str:
    """Our value, and theirs with its printed decimals, up to about one more than ours."""
    digits = shape.digits_of(key, usual)
    moved = 2 if shape.scale_of(key) > 1 else 0  # a percentage has two decimals fewer
    printed = min(cell.digits, 4) - moved if key.is_rate else min(cell.digits - moved, digits + 1)
    ours, theirs = shape.shown(key, value), shape.shown(key, cell.value)
    return f"{fixed(ours, digits)} ({fixed(theirs, printed)})"
