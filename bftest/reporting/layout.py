"""Results as a table of text, the same for every output format."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from bftest.errors import InputError
from bftest.results import Counts, Key, Results, number_text

OFF_LEVEL, DIFFERS = "†", "‡"
Z = 1.96  # the Monte Carlo band covers 95%

_Row = tuple[float, tuple[float, ...], int]  # the level, the grid's values and n


class Heading(NamedTuple):
    """A column's title. Settings head the rows; `source` names the file of a statistic."""

    text: str
    setting: bool = False
    source: str = ""

    def __str__(self) -> str:
        return f"{self.text} ({self.source})" if self.source else self.text


class Entry(NamedTuple):
    """One cell: a value, its marks, and its count of failed replications."""

    text: str
    marks: str = ""
    failures: int = 0

    @property
    def suffix(self) -> str:
        """What follows the value and its marks."""
        return f" [{self.failures}]" if self.failures else ""


@dataclass
class Layout:
    """A titled table. Its rows come in groups that share all settings but the last."""

    title: str
    headings: list[Heading]
    groups: list[list[list[Entry]]]
    notes: list[str] = field(default_factory=list)


def off_level(counts: Counts, alpha: float) -> bool:
    """Whether a rate differs from its level by more than Monte Carlo error."""
    return abs(counts.rate - alpha) > Z * counts.standard_error(alpha)


def grouped(rows: list[tuple[list[str], list[Entry]]]) -> list[list[list[Entry]]]:
    """Rows of (settings, entries), with the leading settings shown once for each group."""
    groups: list[list[list[Entry]]] = []
    previous = None
    for settings, entries in rows:
        if settings[:-1] != previous:
            groups.append([])
        shown = [""] * (len(settings) - 1) + settings[-1:] if groups[-1] else settings
        groups[-1].append([*map(Entry, shown), *entries])
        previous = settings[:-1]
    return groups


def lay_out(files: dict[str, Results]) -> Layout:
    """Rows of settings and a column per statistic, for one results file or several."""
    return _Builder(files).layout()


class _Builder:
    def __init__(self, files: dict[str, Results]) -> None:
        self.files = files
        self.all = list(files.values())
        self.grid = self.all[0].grid
        for name, results in files.items():
            if results.grid != self.grid:
                raise InputError(
                    f"{name}: its grid ({', '.join(results.grid) or 'none'}) is not that of the "
                    "first file, so they cannot share a table. Report them separately."
                )
        self.keys = list(dict.fromkeys(key for results in self.all for key in results.rows))
        self.levels = list(dict.fromkeys(key.alpha for key in self.keys))
        rows = dict.fromkeys((key.alpha, key.grid, key.n) for key in self.keys)
        order = {grid: i for i, grid in enumerate(dict.fromkeys(key.grid for key in self.keys))}
        self.rows = sorted(rows, key=lambda row: (self.levels.index(row[0]), order[row[1]]))
        self.counts = [counts for results in self.all for counts in results.rows.values()]
        fine = max(counts.replications for counts in self.counts) > 10**5 or min(self.levels) < 0.01
        self.digits = 4 if fine or len(files) > 1 else 3
        self.has_power = any(results.power for results in self.all)
        self.columns = self._columns()

    def _columns(self) -> list[tuple[Heading, Results]]:
        """A statistic that is the same in every file gets one column."""
        columns = []
        for label in dict.fromkeys(key.statistic for key in self.keys):
            parts = {
                name: {
                    key: counts for key, counts in results.rows.items() if key.statistic == label
                }
                for name, results in self.files.items()
            }
            first = next(iter(parts.values()))
            if all(part == first for part in parts.values()):
                columns.append((Heading(label), self.all[0]))
            else:
                columns += [(Heading(label, source=n), self.files[n]) for n in parts if parts[n]]
        return columns

    def layout(self) -> Layout:
        settings = ["alpha"] * (len(self.levels) > 1) + [*self.grid, "n"]
        headings = [Heading(name, setting=True) for name in settings]
        headings += [heading for heading, _ in self.columns]
        headings += [Heading("MCSE"), *[Heading("kind")] * self.has_power]
        groups = grouped([self._row(row) for row in self.rows])
        entries = [entry for group in groups for row in group for entry in row]
        return Layout(self._title(), headings, groups, self._notes(entries))

    def _row(self, row: _Row) -> tuple[list[str], list[Entry]]:
        alpha, grid, n = row
        cells = [(Key(grid, n, heading.text, alpha), results) for heading, results in self.columns]
        present = [(key, results) for key, results in cells if key in results.rows]
        errors = [results.rows[key].mcse for key, results in present if results.rows[key].successes]
        kinds = {results.kind(key) for key, results in present} - {None}
        entries = [self._entry(key, results, len(kinds) > 1) for key, results in cells]
        entries.append(Entry(f"{max(errors):.4f}" if errors else "n/a"))
        if self.has_power:
            entries.append(Entry("mixed" if len(kinds) > 1 else next(iter(kinds), None) or ""))
        return list(map(number_text, [alpha] * (len(self.levels) > 1) + [*grid, n])), entries

    def _entry(self, key: Key, results: Results, mixed: bool) -> Entry:
        if key not in results.rows:
            return Entry("")
        counts, power = results.rows[key], results.kind(key) == "power"
        marks = "p" if power and mixed else ""
        marks += OFF_LEVEL if not power and off_level(counts, key.alpha) else ""
        first = next(other.rows[key] for other in self.all if key in other.rows)
        marks += DIFFERS if first != counts and first.rate != counts.rate else ""
        text = "n/a" if math.isnan(counts.rate) else f"{counts.rate:.{self.digits}f}"
        return Entry(text, marks, counts.failures)

    def _title(self) -> str:
        level = f"the {100 * self.levels[0]:g}% level" if len(self.levels) == 1 else "level alpha"
        sizes = sorted({counts.replications for counts in self.counts})
        count = f"{sizes[0]:,}" + (f" to {sizes[-1]:,}" if len(sizes) > 1 else "")
        return f"Rejection rates at {level}, {count} replications"

    def _notes(self, entries: list[Entry]) -> list[str]:
        marks = {mark for entry in entries for mark in entry.marks}
        notes = ["MCSE is the largest Monte Carlo standard error in the row."]
        if self.has_power:
            notes[0] += " A rate is a size where its null is true, and power where it is false."
        elif all(results.power is not None for results in self.all):
            notes[0] += " Every null is true, so each rate is a size."
        if "p" in marks:
            notes.append("In a mixed row, p marks power.")
        if OFF_LEVEL in marks:
            notes.append(
                f"{OFF_LEVEL} Differs from the nominal level by more than {Z} binomial standard "
                "errors, computed at that level. One exact size in 20 is marked by chance."
            )
        if len(self.all) > 1:
            notes.append(
                f"{DIFFERS} Differs from {next(iter(self.files))}. A statistic with the same "
                "counts in every file is shown once."
            )
        if any(entry.failures for entry in entries):
            notes.append("[ ] The number of failed replications, which the rate leaves out.")
        else:
            notes.append("No replication failed.")
        for name, results in self.files.items():
            prefix = f"{name}: " if len(self.all) > 1 else ""
            notes += [prefix + note for note in results.provenance.get("notes", [])]
        return notes
