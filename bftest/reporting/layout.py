"""Results as a table of rejection rates."""

import math
from typing import Any

from bftest.errors import InputError
from bftest.reporting.tables import Entry, Heading, Layout, Pivot, Place, Series, Shape, Term
from bftest.reporting.writing import given
from bftest.results import Counts, Files, Key, Results

OFF_LEVEL, DIFFERS = "†", "‡"
Z = 1.96  # the Monte Carlo band covers 95%


def off_level(counts: Counts, alpha: float) -> bool:
    """Whether a rate differs from its level by more than Monte Carlo error."""
    return abs(counts.rate - alpha) > Z * counts.standard_error(alpha)


def place_of(key: Key, source: str = "") -> Place:
    """Where a row of results goes in a table."""
    return (key.alpha, *key.grid, key.n, Series(key.statistic, source))


def study_titles(files: Files) -> str:
    """The titles of the studies behind these files."""
    titles = (results.provenance.get("study", {}).get("title") for results in files.values())
    return "; ".join(dict.fromkeys(str(title) for title in titles if title))


def lay_out(files: Files, shape: Shape | None = None) -> Layout:
    """The table of one results file or several."""
    return _Builder(files, shape or Shape()).layout()


def _test_of(results: Results, label: str) -> Any:
    """What makes a statistic the test that it is; None if the file does not say."""
    study = given(results.provenance.get("study"))
    if not study:
        return None
    call = study.get("statistics", {}).get(label, "")
    sections = [study.get(key) for key in ("hypotheses", "model", "data", "constants")]
    return "".join(str(call).split()), *sections


class _Builder:
    def __init__(self, files: Files, shape: Shape) -> None:
        self.files, self.shape = files, shape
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
        self.counts = [counts for results in self.all for counts in results.rows.values()]
        fine = max(counts.replications for counts in self.counts) > 10**5 or min(self.levels) < 0.01
        self.digits = 4 if fine or len(files) > 1 else 3
        self.has_power = any(results.power for results in self.all)
        self.cells: dict[Place, tuple[Key, Results, Results]] = {}
        for label in dict.fromkeys(key.statistic for key in self.keys):
            self._add(label)

    def _add(self, label: str) -> None:
        """Each cell, with its file and the first file that holds the same test.

        A statistic that has the same counts in every file is shown once.
        """
        parts = {
            name: {key: counts for key, counts in results.rows.items() if key.statistic == label}
            for name, results in self.files.items()
        }
        once = all(part == next(iter(parts.values())) for part in parts.values())
        for name in list(parts)[: 1 if once else None]:
            own = self.files[name]
            test = _test_of(own, label)
            holders = (self.files[other] for other in parts if parts[other])
            peers = (other for other in holders if test and _test_of(other, label) == test)
            peer = next(peers, own)
            self.cells |= {place_of(k, "" if once else name): (k, own, peer) for k in parts[name]}

    def layout(self) -> Layout:
        pivot = Pivot(self.grid, list(self.cells), self.shape)
        names = ["MCSE", "kind"] if self.has_power else ["MCSE"]
        extras = [Heading((Term(name),), "extra") for name in names]
        groups = pivot.groups(self._entry, self._extras)
        notes = self._notes([entry for group in groups for row in group for entry in row])
        title, caption = self._title(pivot.constant), study_titles(self.files)
        headings, name = pivot.headings() + extras, "-".join(self.files)
        return Layout(title, headings, groups, notes, caption, name, tuple(self.files))

    def _kinds(self, row: list[Place]) -> set[str | None]:
        return {results.kind(key) for key, results, _ in map(self.cells.__getitem__, row)} - {None}

    def _extras(self, row: list[Place]) -> list[Entry]:
        counts = [results.rows[key] for key, results, _ in map(self.cells.__getitem__, row)]
        errors, kinds = [each.mcse for each in counts if each.successes], self._kinds(row)
        kind = "mixed" if len(kinds) > 1 else next(iter(kinds), None) or ""
        mcse = Entry(f"{max(errors):.4f}" if errors else "n/a")
        return [mcse, Entry(kind)] if self.has_power else [mcse]

    def _entry(self, place: Place, row: list[Place]) -> Entry:
        key, results, peer = self.cells[place]
        counts, power = results.rows[key], results.kind(key) == "power"
        marks = "p" if power and len(self._kinds(row)) > 1 else ""
        marks += OFF_LEVEL if not power and off_level(counts, key.alpha) else ""
        first = peer.rows.get(key, counts)
        marks += DIFFERS if first != counts and first.rate != counts.rate else ""
        text = "n/a" if math.isnan(counts.rate) else f"{counts.rate:.{self.digits}f}"
        return Entry(text, marks, counts.failures)

    def _title(self, constant: list[Term]) -> str:
        level = f"the {100 * self.levels[0]:g}% level" if len(self.levels) == 1 else "level alpha"
        sizes = sorted({counts.replications for counts in self.counts})
        count = f"{sizes[0]:,}" + (f" to {sizes[-1]:,}" if len(sizes) > 1 else "")
        whose = "".join(f" of {term.text}" for term in constant if term.kind == "statistic")
        settings = "".join(f"{term.spelt()}, " for term in constant if term.value)
        return f"Rejection rates{whose} at {level}, {settings}{count} replications"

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
        if DIFFERS in marks:
            notes.append(f"{DIFFERS} Differs from the first file that holds the same test.")
        if len(self.all) > 1:
            notes.append("A statistic with the same counts in every file is shown once.")
        if any(entry.failures for entry in entries):
            notes.append("[ ] The number of failed replications, which the rate leaves out.")
        else:
            notes.append("No replication failed.")
        for name, results in self.files.items():
            prefix = f"{name}: " if len(self.all) > 1 else ""
            notes += [prefix + note for note in results.provenance.get("notes", [])]
        return notes
