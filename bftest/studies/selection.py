"""Rates and measures that leave out so many failed samples that they describe only the rest."""

from collections.abc import Mapping

from bftest.errors import listing
from bftest.studies.results import Counts, Key, Measured, MeasureKey

_TOLERATED = 0.05  # a share of the replications


def about_selection(rows: Mapping[Key, Counts] | Mapping[MeasureKey, Measured]) -> list[str]:
    """A warning that names the statistics or the estimates with so many failures."""
    shares: dict[str, float] = {}
    for (_, _, label, _), row in rows.items():
        if row.failures > _TOLERATED * row.replications:
            shares[label] = max(row.failures / row.replications, shares.get(label, 0))
    if not shares:
        return []
    what = "rate" if isinstance(row, Counts) else "measure"
    return [
        f"Warning: over {_TOLERATED:.0%} of the samples failed for {listing(shares)} (up to "
        f"{max(shares.values()):.1%} in a cell). Such a {what} describes a selected part of the "
        "samples, and can be far from that of them all."
    ]
