"""What the table of rates and the table of measures share."""

from collections.abc import Iterable
from typing import NamedTuple

from bftest.reporting.pivot import Place, place_of
from bftest.reporting.tables import Entry
from bftest.studies.results import ROWS, Files, Key, Measured, Results, Rows

OFF_LEVEL, DIFFERS, DOMINATED = "†", "‡", "§"
Z = 1.96  # the Monte Carlo band covers 95%


class Shown(NamedTuple):
    """A row of some file's results, which has a place in a table."""

    key: Key
    file: str
    results: Results

    @property
    def row(self) -> Measured:
        return self.results.rows[self.key]

    @property
    def is_off_level(self) -> bool:
        """Whether a size or a coverage is further from nominal than Monte Carlo error explains."""
        row, nominal = self.row, self.results.nominal(self.key)
        if nominal is None or self.results.kind(self.key) == "power":
            return False
        return abs(row.value - nominal) > Z * row.binomial_error(nominal) * max(row.inflation, 1)


def rows_to_show(files: Files, of_rates: bool) -> dict[Place, Shown]:
    """The rates or the measures. A label whose rows are the same in every file is shown once."""
    by_label: dict[str, dict[str, Rows]] = {}
    for name, results in files.items():
        for key, row in (results.rates if of_rates else results.measures).items():
            by_label.setdefault(key.label, {other: {} for other in files})[name][key] = row
    shown = {}
    for by_file in by_label.values():
        first = next(iter(files))
        alike = all(rows == by_file[first] for rows in by_file.values())
        for name in [first] if alike else files:
            for key in by_file[name]:
                shown[place_of(key, "" if alike else name)] = Shown(key, name, files[name])
    return shown


def counts_clusters(files: Files) -> bool:
    """Whether n does so in all of them, because their studies resample clusters."""
    sections = (results.provenance.get("study", {}).get("data") for results in files.values())
    return all(isinstance(x, dict) and x.get("resample") not in (None, ROWS) for x in sections)


def replications(shown: Iterable[Shown]) -> str:
    """For a title, such as '10,000 replications'."""
    sizes = sorted({each.row.replications for each in shown})
    return f"{sizes[0]:,}" + (f" to {sizes[-1]:,}" if len(sizes) > 1 else "") + " replications"


def about_failures(entries: Iterable[Entry], what: str) -> str:
    """The note on the numbers in square brackets."""
    if any(entry.failures for entry in entries):
        return f"[ ] The number of failed replications, which the {what} leaves out."
    return "No replication failed."
