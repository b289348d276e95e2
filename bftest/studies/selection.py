"""Rates and measures that leave out so many failed samples that they describe only the rest."""

from bftest.errors import listing
from bftest.studies.results import Rows

_TOLERATED = 0.05  # a share of the replications


def about_selection(rows: Rows) -> list[str]:
    """Warnings that name the statistics, and the estimates, with so many failures."""
    shares: dict[str, dict[str, float]] = {}
    for key, row in rows.items():
        if row.failures > _TOLERATED * row.replications:
            worst = shares.setdefault("rate" if key.is_rate else "measure", {})
            worst[key.label] = max(row.failures / row.replications, worst.get(key.label, 0))
    return [
        f"Warning: over {_TOLERATED:.0%} of the samples failed for {listing(worst)} (up to "
        f"{max(worst.values()):.1%} in a cell). Such a {what} describes a selected part of the "
        "samples, and can be far from that of them all."
        for what, worst in shares.items()
    ]
