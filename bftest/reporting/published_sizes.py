"""Comparing results with a published table of the sample sizes that reach a power.

Such a table is one of rates in which every rate is that power. Its n are seldom among ours, so each
is judged by our power there, which is interpolated.
"""

import itertools
import math

import numpy as np

from bftest.errors import InputError
from bftest.reporting.matching import Match, find_matches
from bftest.reporting.published_tables import Published
from bftest.reporting.reach import Curve, power_at, reach
from bftest.reporting.shape import STATISTIC, Shape, setting_text
from bftest.reporting.tables import Entry, Heading, Layout, Term
from bftest.reporting.targets import mostly_succeeds, reach_as_text
from bftest.studies.results import Files

_ROUNDING = 1  # of a published n, which is whole and was found by a search


def holds_sizes(published: Published, target: float | None) -> bool:
    """Whether it is such a table, for that power. A bundled one needs its own."""
    if (own := published.about.get("target")) and own != target:
        raise InputError(f"--against: this table has the n for a power. Give --target {own:g}.")
    return "n" in published.names and all(cell.value == target for cell in published.cells)


def about_sizes(published: Published, target: float | None) -> str:
    """What to add where cells are absent from a table that may be of sample sizes."""
    power, *others = {cell.value for cell in published.cells}
    if others or "n" not in published.names or not 0 < power < 1:
        return ""
    if power == target:
        return " The study's sample_sizes must lie on both sides of each published n."
    return f" If it has the n for a power, give --target {power:g}."


def match_curves(published: Published, files: Files, source: str) -> list[Match]:
    """Each published cell that our curve reaches, with our row at the nearest n."""
    j, matches = published.names.index("n"), []
    for name, results in files.items():
        sizes, moved = sorted({key.n for key in results.rows}), {}
        for cell in published.cells:
            n = sizes[np.abs(np.subtract(sizes, float(cell.settings[j]))).argmin()]
            moved[cell._replace(settings=(*cell.settings[:j], n, *cell.settings[j + 1 :]))] = cell
        found = find_matches(published._replace(cells=list(moved)), {name: results}, source)
        matches += [match._replace(printed=moved[match.printed]) for match in found]

    def is_within(match: Match) -> bool:
        curve = _curve(match, files)
        return bool(curve) and min(curve) <= _their_n(published, match) <= max(curve)

    return list(filter(is_within, matches))


def _their_n(published: Published, match: Match) -> float:
    return float(match.printed.settings[published.names.index("n")])


def _curve(match: Match, files: Files) -> Curve:
    rates = files[match.file].rates.items()
    own = ((key, row) for key, row in rates if key._replace(n=match.key.n) == match.key)
    return {key.n: row for key, row in own if mostly_succeeds(row)}


def gap_in_power(published: Published, match: Match, files: Files) -> float:
    """How far our power at their n is from the target, beyond rounding, in standard errors."""
    curve, n, target = _curve(match, files), _their_n(published, match), match.printed.value
    low, high = sorted(power_at(curve, n + step)[0] for step in (-_ROUNDING, _ROUNDING))
    theirs = math.sqrt(target * (1 - target) / match.printed.replications)
    return max(low - target, target - high, 0) / math.hypot(power_at(curve, n)[1], theirs)


def table_of_sizes(
    published: Published, marks: dict[Match, str], files: Files, shape: Shape
) -> Layout:
    """Our n with its interval, beside theirs. `marks` has every match, in the published order."""
    names = [name for name in published.names if name != "n"]
    headings = [Heading((Term(shape.label(name), "setting"),), "stub") for name in names]
    headings.append(Heading((Term(shape.label(STATISTIC)),), "stub"))
    own = (Term(shape.label("n"), "setting"), Term("95% interval"), Term("published"))
    headings += [Heading((term,), "value") for term in own]

    def entries(match: Match) -> list[Entry]:
        cell, curve = match.printed, _curve(match, files)
        settings = (
            x for name, x in zip(published.names, cell.settings, strict=True) if name != "n"
        )
        label = shape.label(cell.label) + (f" ({match.file})" if len(files) > 1 else "")
        ours = reach_as_text(reach(curve, cell.value), sorted(curve))
        theirs = Entry(f"{_their_n(published, match):,.0f}", marks[match])
        return [*map(Entry, (*map(setting_text, settings), label, *ours)), theirs]

    by_label = itertools.groupby(marks, lambda match: match.printed.label)
    groups = [list(map(entries, group)) for _, group in by_label]
    title = f"Our n for a power of {shape.target_text}, and those in {published.about['source']}"
    return Layout(title, headings, groups, name="-".join([*files, "against"]), sources=tuple(files))
