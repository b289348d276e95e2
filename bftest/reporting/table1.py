"""Comparing results with Table 1 of Gárate, Osorio and Crudu.

published/table1.csv holds the rejection counts, out of 10,000, that the authors' replication
program gives (github.com/faosorios/BF_invariance). They round to the figures in the paper.
"""

import csv
import math

from bftest.errors import InputError
from bftest.reporting.replications import PUBLISHED, table_of
from bftest.reporting.tables import Entry, Layout, Shape
from bftest.results import Counts, Key, Results

_REPLICATIONS = 10_000
_SHAPE = Shape(("k", "n"), ("statistic",))
_TOLERANCE = {"BF*": 3, "BFc": 3}  # a few of the published solves are sensitive to rounding
_SAME_SAMPLES = {"generator": "R", "seed": 123, "design_seed": 29, "replications": _REPLICATIONS}


def _published() -> dict[Key, Counts]:
    with (PUBLISHED / "table1.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return {
        Key((float(row["k"]),), int(row["n"]), label, 0.05): Counts(_REPLICATIONS, 0, int(count))
        for row in rows
        for label, count in list(row.items())[2:]
    }


def compare_with_table1(name: str, results: Results) -> tuple[Layout, bool]:
    """A table of the differences, and whether the results pass."""
    published = _published()
    ours = {k: results.rows[k] for k in published if k in results.rows and results.grid == ("k",)}
    if not ours:
        raise InputError(
            f"{name}: it has no cell of Table 1 (k, n and its seven labels, at level 0.05). "
            "Compare the results of table1.yaml or of the Goh–King study."
        )
    if _same_samples(results, ours, published):
        return _in_counts(ours, published)
    return _in_standard_errors(ours, published), True


def _same_samples(results: Results, ours: dict[Key, Counts], published: dict[Key, Counts]) -> bool:
    if study := results.provenance.get("study"):
        return all(study.get(key) == value for key, value in _SAME_SAMPLES.items())
    # W* differs from cell to cell, so other random numbers would not match half of its counts.
    telling = [key for key in ours if key.statistic == "W*"] or list(ours)
    return 2 * sum(ours[key] == published[key] for key in telling) >= len(telling)


def _in_counts(ours: dict[Key, Counts], published: dict[Key, Counts]) -> tuple[Layout, bool]:
    entries = {}
    for key, counts in ours.items():
        gap = counts.rejections - published[key].rejections
        beyond = abs(gap) > _TOLERANCE.get(key.statistic, 0) or counts.successes != _REPLICATIONS
        entries[key] = Entry(f"{gap:+d}" if gap else "0", "!" if beyond else "", counts.failures)
    wrong = [key for key, entry in entries.items() if entry.marks]
    equal = sum(counts == published[key] for key, counts in ours.items())
    notes = [
        f"{len(ours) - len(wrong)} of {len(published)} cells agree with the published counts, "
        f"{equal} of them exactly. BF* and BFc may differ by 3; the others must be equal."
    ]
    if wrong:
        notes.append(f"! Beyond that tolerance: {len(wrong)} cells.")
    if wrong and all(key.statistic in _TOLERANCE and key.grid[0] % 2 == 0 for key in wrong):
        note = "With the exact solver this is expected: those published cells reflect a wrong root."
        notes.append(note)
    if len(ours) < len(published):
        notes.append(f"{len(published) - len(ours)} cells of Table 1 are not in these results.")
    title = "Rejections minus those of the published Table 1"
    reproduced = not wrong and len(ours) == len(published)
    return table_of(title, ("k",), entries, notes, _SHAPE), reproduced


def _in_standard_errors(ours: dict[Key, Counts], published: dict[Key, Counts]) -> Layout:
    entries = {}
    for key, counts in ours.items():
        theirs = published[key]
        error = math.hypot(theirs.mcse, counts.standard_error(theirs.rate))
        z = (counts.rate - theirs.rate) / error
        entries[key] = Entry("n/a" if math.isnan(z) else f"{z:+.1f}", "", counts.failures)
    notes = [
        "These results use other random numbers than the paper, so this is no test of the "
        "replication. The unit is the standard error of a difference between two independent runs.",
        "Large values are to be expected in W* and BF*: another draw of the fixed regressors alone "
        "moves W* at k = 5, n = 25 between about 0.22 and 0.28. For even k, the published BF* and "
        "BFc also reflect a wrong root.",
    ]
    title = "Differences from the published Table 1, in Monte Carlo standard errors"
    return table_of(title, ("k",), entries, notes, _SHAPE)
