"""The table of rejection rates."""

import math
from typing import Any

from bftest.reporting.common import (
    DIFFERS,
    OFF_LEVEL,
    Shown,
    Z,
    about_failures,
    replications,
    rows_to_show,
)
from bftest.reporting.pivot import Pivot
from bftest.reporting.shape import Shape, fixed
from bftest.reporting.tables import Entry, Heading, Layout, Term
from bftest.reporting.writing import given
from bftest.studies.cautions import about_selection
from bftest.studies.results import Files, Results

_POWER = "p"


def lay_out_rates(files: Files, shape: Shape) -> Layout:
    """The table of one results file or several."""
    return _Builder(files, shape).layout()


def _test_of(results: Results, label: str) -> Any:
    """What makes a statistic the test that it is; None if the file does not say."""
    study = given(results.provenance.get("study"))
    if not study:
        return None
    call = study.get("statistics", {}).get(label, "")
    keys = ("hypotheses", "model", "models", "data", "constants", "scenarios")
    return "".join(str(call).split()), *map(study.get, keys)


def _peer(files: Files, file: str, label: str) -> Results:
    """The first file that holds the same test as that one does."""
    test = _test_of(files[file], label)
    holders = (each for each in files.values() if any(key.label == label for key in each.rates))
    return next((each for each in holders if test and _test_of(each, label) == test), files[file])


def _kind_of(entries: list[Entry]) -> str:
    kinds = {entry.kind for entry in entries if entry.kind}
    return "mixed" if len(kinds) > 1 else next(iter(kinds), "")


class _Builder:
    def __init__(self, files: Files, shape: Shape) -> None:
        self.files, self.shape = files, shape
        self.cells = rows_to_show(files, of_rates=True)
        self.levels = list(dict.fromkeys(place[0] for place in self.cells))
        most = max(shown.row.replications for shown in self.cells.values())
        fine = most > 10**5 or min(self.levels) < 0.01
        self.digits = shape.share_digits(4 if fine or len(files) > 1 else 3)
        self.mcse_digits = shape.share_digits(4) if shape.digits is None else shape.digits + 1
        self.pivot = Pivot(next(iter(files.values())).grid, list(self.cells), shape)
        series = {(shown.file, shown.key.label) for shown in self.cells.values()}
        self._peers = {each: _peer(files, *each) for each in series}
        self.entries = {place: self._entry(shown) for place, shown in self.cells.items()}
        self.extras = [] if "mcse" in shape.hidden else ["MCSE"]
        if len(set(self._mark_power())) > 1 and "kind" not in shape.hidden:
            self.extras.append("kind")

    def _entry(self, shown: Shown) -> Entry:
        (key, file, results), row = shown, shown.row
        first = self._peers[file, key.label].rows.get(key, row)
        marks = OFF_LEVEL if shown.is_off_level else ""
        marks += DIFFERS if first != row and first.value != row.value else ""
        text = fixed(self.shape.shown(key, row.value), self.digits)
        marks = "" if "marks" in self.shape.hidden else marks
        return Entry(text, marks, row.failures, mcse=row.mcse, kind=results.kind(key))

    def _mark_power(self) -> list[str]:
        """Mark power in each row that also has sizes, and return the kinds of the rows."""
        kinds = []
        for row in self.pivot.rows.values():
            kinds.append(_kind_of([self.entries[place] for place in row.values()]))
            if kinds[-1] == "mixed" and "marks" not in self.shape.hidden:
                for place in row.values():
                    if (entry := self.entries[place]).kind == "power":
                        self.entries[place] = entry._replace(marks=_POWER + entry.marks)
        return kinds

    def layout(self) -> Layout:
        headings = self.pivot.headings()
        stubs = sum(heading.role == "stub" for heading in headings)
        headings += [Heading((Term(name),), "extra") for name in self.extras]
        groups = [
            [row + self._extras(row[stubs:]) for row in group]
            for group in self.pivot.groups(self.entries.__getitem__)
        ]
        name = "-".join(self.files)
        return Layout(
            self._title(), headings, groups, self._notes(), name=name, extras=self._extras
        )

    def _extras(self, values: list[Entry]) -> list[Entry]:
        errors = [entry.mcse for entry in values if not math.isnan(entry.mcse)]
        largest = fixed(self.shape.scale * max(errors, default=math.nan), self.mcse_digits)
        found = {"MCSE": largest, "kind": _kind_of(values)}
        return [Entry(found[name]) for name in self.extras]

    def _title(self) -> str:
        shape, alpha = self.shape, self.levels[0]
        what = "Coverage" if shape.coverage else "Rejection rates"
        level = f"the {100 * (1 - alpha if shape.coverage else alpha):g}% level"
        if len(self.levels) > 1:
            level = "level 1 − alpha" if shape.coverage else "level alpha"
        whose = f" of {self.pivot.subject}" if self.pivot.subject else ""
        start = f"{what}{' (%)' if shape.percent else ''}{whose} at {level}"
        return ", ".join([start, *self.pivot.constant, replications(self.cells.values())])

    def _about_kinds(self) -> str:
        kinds = {entry.kind for entry in self.entries.values()}
        if self.shape.coverage:
            meaning = "Coverage is 1 less the rejection rate: how often the test's set holds the "
            if kinds == {"size"}:
                return meaning + "true value."
            return meaning + "null's value. Where that is false (power), less is better."
        if kinds == {"size"}:
            return "Every null is true, so each rate is a size."
        if kinds == {"power"}:
            return "Every null is false, so each rate is power."
        mixed = "A rate is a size where its null is true, and power where it is false."
        return mixed if "power" in kinds else ""

    def _notes(self) -> list[str]:
        marks = {mark for entry in self.entries.values() for mark in entry.marks}
        mcse = "MCSE is the largest Monte Carlo standard error in the row."
        notes = [f"{mcse if 'MCSE' in self.extras else ''} {self._about_kinds()}".strip()]
        if _POWER in marks:
            notes.append(f"In a row that also has sizes, {_POWER} marks power.")
        if OFF_LEVEL in marks:
            notes.append(
                f"{OFF_LEVEL} Differs from the nominal level by more than {Z} binomial standard "
                "errors, computed at that level. One exact size in 20 is marked by chance."
            )
        if DIFFERS in marks:
            notes.append(f"{DIFFERS} Differs from the first file that holds the same test.")
        if len(self.files) > 1:
            notes.append("A statistic with the same counts in every file is shown once.")
        notes.append(about_failures(self.entries.values(), "rate"))
        for name, results in self.files.items():
            prefix = f"{name}: " if len(self.files) > 1 else ""
            own = [*about_selection(results.rates), *results.provenance.get("notes", [])]
            notes += [prefix + note for note in own]
        return [note for note in notes if note]
