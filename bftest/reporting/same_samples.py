"""The verdict on Table 1, whose very samples a study can draw, so that counts must be equal."""

import math
from typing import Any

from bftest.errors import InputError
from bftest.reporting.matching import Comparison, Match, absent_cells
from bftest.reporting.pivot import place_of, table_of
from bftest.reporting.published_tables import Printed, Published
from bftest.reporting.shape import Shape
from bftest.reporting.tables import Entry
from bftest.studies.results import Files, Key, Measured, Results

_SHAPE = Shape(("k", "n"), ("statistic",))
Pairs = dict[Key, tuple[Measured, Measured]]  # our rate and theirs


def compare_counts(published: Published, matches: list[Match], files: Files) -> Comparison:
    """A table of each file's differences. Between them, the files must have every cell."""
    layouts, differs, judged = [], False, set[Printed]()
    for name, results in files.items():
        own = [match for match in matches if match.file == name]
        if not own or results.grid != ("k",):
            raise InputError(
                f"{name}: it has no cell of Table 1 (k, n and its seven labels, at level 0.05). "
                "Compare the results of table1.yaml or of the Goh–King study."
            )
        pairs = {key: (results.rows[key], _as_measured(cell)) for cell, _, key in own}
        if _has_samples(results, pairs, published.about["samples"]):
            title, entries, notes = _in_counts(pairs, published.about["tolerance"])
            judged.update(match.printed for match in own)
            differs = differs or any(entry.marks for entry in entries.values())
        else:
            title, entries, notes = _in_standard_errors(pairs)
        layout = table_of(title, results.grid, {place_of(k): e for k, e in entries.items()}, _SHAPE)
        layout.title += f" ({name})" if len(files) > 1 else ""
        layout.name, layout.notes = f"{name}-against", notes
        layouts.append(layout)
    absent = [cell for cell in published.cells if judged and cell not in judged]
    which = absent_cells(published, absent)
    if absent:
        note = f"{len(absent)} cells of Table 1 are not in these results: {which}."
        layouts[-1].notes.append(note)
    return Comparison(layouts, differs, which)


def _as_measured(cell: Printed) -> Measured:
    return Measured.share(int(cell.replications), 0, round(cell.value * cell.replications))


def _has_samples(results: Results, pairs: Pairs, samples: dict[str, Any]) -> bool:
    if study := results.provenance.get("study"):
        return all(study.get(key) == value for key, value in samples.items())
    # W* differs from cell to cell, so other random numbers would not match half of its counts.
    telling = [pairs[key] for key in pairs if key.label == "W*"] or list(pairs.values())
    return 2 * sum(ours == theirs for ours, theirs in telling) >= len(telling)


def _in_counts(pairs: Pairs, tolerance: dict[str, int]) -> tuple[str, dict[Key, Entry], list[str]]:
    entries = {}
    for key, (ours, theirs) in pairs.items():
        gap = ours.events - theirs.events
        beyond = abs(gap) > tolerance.get(key.label, 0) or ours.successes != theirs.successes
        entries[key] = Entry(f"{gap:+d}" if gap else "0", "!" if beyond else "", ours.failures)
    wrong = [key for key, entry in entries.items() if entry.marks]
    equal = sum(ours == theirs for ours, theirs in pairs.values())
    notes = [
        f"{len(pairs) - len(wrong)} of {len(pairs)} cells agree with the published counts, "
        f"{equal} of them exactly. BF* and BFc may differ by 3; the others must be equal."
    ]
    if wrong:
        notes.append(f"! Beyond that tolerance: {len(wrong)} cells.")
    if wrong and all(key.label in tolerance and key.grid in ((2,), (-2,)) for key in wrong):
        note = "With the exact solver this is expected: those published cells reflect a wrong root."
        notes.append(note)
    return "Rejections minus those of the published Table 1", entries, notes


def _in_standard_errors(pairs: Pairs) -> tuple[str, dict[Key, Entry], list[str]]:
    entries = {}
    for key, (ours, theirs) in pairs.items():
        z = (ours.value - theirs.value) / math.hypot(theirs.mcse, ours.binomial_error(theirs.value))
        entries[key] = Entry("n/a" if math.isnan(z) else f"{z:+.1f}", "", ours.failures)
    notes = [
        "These results use other random numbers than the paper, so this is no test of the "
        "replication. The unit is the standard error of a difference between two independent runs.",
        "Large values are to be expected in W* and BF*: another draw of the fixed regressors alone "
        "moves W* at k = 5, n = 25 between about 0.22 and 0.28. For even k, the published BF* and "
        "BFc also reflect a wrong root.",
    ]
    return "Differences from the published Table 1, in Monte Carlo standard errors", entries, notes
