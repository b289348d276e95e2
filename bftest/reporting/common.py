"""What the table of rates and the table of measures share."""

from collections.abc import Iterable, Mapping
from typing import Any

from bftest.reporting.tables import Entry
from bftest.studies.results import Counts, Measured

OFF_LEVEL, DIFFERS, DOMINATED = "†", "‡", "§"
Z = 1.96  # the Monte Carlo band covers 95%


def off_level(counts: Counts, alpha: float) -> bool:
    """Whether a rate differs from its level by more than Monte Carlo error."""
    return abs(counts.rate - alpha) > Z * counts.standard_error(alpha) * max(counts.inflation, 1)


def misses(coverage: Measured) -> Counts:
    """A coverage as the counts of the test that rejects when the interval misses."""
    missed = round((1 - coverage.value) * coverage.successes) if coverage.successes else 0
    return Counts(coverage.replications, coverage.failures, missed)


def sources_to_show(parts: Mapping[str, Any]) -> dict[str, str]:
    """Given each file's rows of one label, the files to show, and the name that each is to bear.

    Rows that are the same in every file are shown once, with no name.
    """
    (first, rows), *others = parts.items()
    return (
        {first: ""} if all(part == rows for _, part in others) else {name: name for name in parts}
    )


def replications(rows: Iterable[Counts | Measured]) -> str:
    """For a title, such as '10,000 replications'."""
    sizes = sorted({row.replications for row in rows})
    return f"{sizes[0]:,}" + (f" to {sizes[-1]:,}" if len(sizes) > 1 else "") + " replications"


def about_failures(entries: Iterable[Entry], what: str) -> str:
    """The note on the numbers in square brackets."""
    if any(entry.failures for entry in entries):
        return f"[ ] The number of failed replications, which the {what} leaves out."
    return "No replication failed."
