"""Comparing results with Table 1 of Gárate, Osorio and Crudu.

published/table1.csv holds the rejection counts, out of 10,000, that the authors' replication
program gives (github.com/faosorios/BF_invariance). They round to the figures in the paper.
"""

import csv
import math
from dataclasses import replace

from bftest.errors import InputError
from bftest.reporting.matching import absent_cells
from bftest.reporting.pivot import place_of
from bftest.reporting.published_tables import PUBLISHED
from bftest.reporting.replications import Comparison, table_of
from bftest.reporting.shape import Shape
from bftest.reporting.tables import Entry, Layout
from bftest.studies.results import Files, Key, Measured, Results, Rows

_REPLICATIONS = 10_000
_SHAPE = Shape(("k", "n"), ("statistic",))
_TOLERANCE = {"BF*": 3, "BFc": 3}  # a few of the published solves are sensitive to rounding
_SAME_SAMPLES = {"generator": "R", "seed": 123, "design_seed": 29, "replications": _REPLICATIONS}


def _published() -> Rows:
    with (PUBLISHED / "table1.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return {
        Key((float(row["k"]),), int(row["n"]), label, 0.05): Measured.share(
            _REPLICATIONS, 0, int(count)
        )
        for row in rows
        for label, count in list(row.items())[2:]
    }


def compare_with_table1(files: Files) -> Comparison:
    """A table of each file's differences. Between them, the files must have every cell."""
    published, layouts, differs = _published(), [], False
    found = set[Key]()  # the cells that are compared count by count
    for name, results in files.items():
        ours = {k: results.rows[k] for k in published if k in results.rows}
        if not ours or results.grid != ("k",):
            raise InputError(
                f"{name}: it has no cell of Table 1 (k, n and its seven labels, at level 0.05). "
                "Compare the results of table1.yaml or of the Goh–King study."
            )
        if _same_samples(results, ours, published):
            layout, wrong = _in_counts(ours, published)
            found, differs = found | set(ours), differs or wrong
        else:
            layout = _in_standard_errors(ours, published)
        layout.title += f" ({name})" if len(files) > 1 else ""
        layout.name = f"{name}-against"
        layouts.append(layout)
    cells = {key: (key.label, *key.grid, key.n) for key in published}
    absent = [cell for key, cell in cells.items() if found and key not in found]
    which = absent_cells(("k", "n"), cells.values(), absent)
    if absent:
        layouts[-1].notes.append(
            f"{len(absent)} cells of Table 1 are not in these results: {which}."
        )
    return Comparison(layouts, differs, which)


def _table(title: str, entries: dict[Key, Entry], notes: list[str]) -> Layout:
    placed = {place_of(key): entry for key, entry in entries.items()}
    return replace(table_of(title, ("k",), placed, _SHAPE), notes=notes)


def _same_samples(results: Results, ours: Rows, published: Rows) -> bool:
    if study := results.provenance.get("study"):
        return all(study.get(key) == value for key, value in _SAME_SAMPLES.items())
    # W* differs from cell to cell, so other random numbers would not match half of its counts.
    telling = [key for key in ours if key.label == "W*"] or list(ours)
    return 2 * sum(ours[key] == published[key] for key in telling) >= len(telling)


def _in_counts(ours: Rows, published: Rows) -> tuple[Layout, bool]:
    """The table, and whether some cell is beyond its tolerance."""
    entries = {}
    for key, counts in ours.items():
        gap = counts.counts[2] - published[key].counts[2]
        beyond = abs(gap) > _TOLERANCE.get(key.label, 0) or counts.successes != _REPLICATIONS
        entries[key] = Entry(f"{gap:+d}" if gap else "0", "!" if beyond else "", counts.failures)
    wrong = [key for key, entry in entries.items() if entry.marks]
    equal = sum(counts == published[key] for key, counts in ours.items())
    notes = [
        f"{len(ours) - len(wrong)} of {len(ours)} cells agree with the published counts, "
        f"{equal} of them exactly. BF* and BFc may differ by 3; the others must be equal."
    ]
    if wrong:
        notes.append(f"! Beyond that tolerance: {len(wrong)} cells.")
    if wrong and all(key.label in _TOLERANCE and int(key.grid[0]) % 2 == 0 for key in wrong):
        note = "With the exact solver this is expected: those published cells reflect a wrong root."
        notes.append(note)
    title = "Rejections minus those of the published Table 1"
    return _table(title, entries, notes), bool(wrong)


def _in_standard_errors(ours: Rows, published: Rows) -> Layout:
    entries = {}
    for key, counts in ours.items():
        theirs = published[key]
        error = math.hypot(theirs.mcse, counts.binomial_error(theirs.value))
        z = (counts.value - theirs.value) / error
        entries[key] = Entry("n/a" if math.isnan(z) else f"{z:+.1f}", "", counts.failures)
    notes = [
        "These results use other random numbers than the paper, so this is no test of the "
        "replication. The unit is the standard error of a difference between two independent runs.",
        "Large values are to be expected in W* and BF*: another draw of the fixed regressors alone "
        "moves W* at k = 5, n = 25 between about 0.22 and 0.28. For even k, the published BF* and "
        "BFc also reflect a wrong root.",
    ]
    title = "Differences from the published Table 1, in Monte Carlo standard errors"
    return _table(title, entries, notes)
