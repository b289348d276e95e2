"""Matching results that were read back with the provenance file that describes them."""

from pathlib import Path
from typing import Any

from bftest.errors import InputError, Say
from bftest.reporting.writing import FORMAT, provenance_path, read_provenance
from bftest.results import Counts, Key, Results, describe

_NEIGHBOURS = 50
_LARGEST = 50_000_000


def with_provenance(results: Results, path: Path, say: Say) -> Results:
    """The results as their provenance file has them, if one with the same counts is there.

    Other JSON files in the folder are tried too, since a spreadsheet often saves under a new name.
    """
    own = provenance_path(path)
    if (content := read_provenance(own)) is not None:
        if content.get("format_version") != FORMAT:
            raise InputError(f"{own}: it was written by a newer bftest. Upgrade to read it.")
        stored = _stored(content)
        if stored and (rows := _aligned(results, stored)):
            if rows == stored.rows:
                return stored
            if rows.items() < stored.rows.items():
                raise _truncated(path, stored, rows)
        say(f"{own} does not describe the counts in {path}, so it is ignored.")
    for other in sorted(path.parent.glob("*.json"))[:_NEIGHBOURS]:
        if other != own and other.is_file() and other.stat().st_size < _LARGEST:
            stored = _stored(read_provenance(other) or {})
            if stored and _aligned(results, stored) == stored.rows:
                return stored
    say(f"{path} has no provenance file, so the report cannot tell size from power.")
    return results


def _stored(content: dict[str, Any]) -> Results | None:
    try:
        keys = [Key(tuple(row[0]), *row[1:4]) for row in content["rows"]]
        rows = {key: Counts(*row[4:7]) for key, row in zip(keys, content["rows"], strict=True)}
        power = (key for key, row in zip(keys, content["rows"], strict=True) if row[7] == "power")
        provenance = {name: value for name, value in content.items() if name != "rows"}
        sound = all(isinstance(provenance[name], dict) for name in ("study", "versions"))
        provenance["notes"] = [str(note) for note in (*content["notes"], *content["warnings"])]
        grid = tuple(map(str, content["grid"]))
        return Results(grid, rows, frozenset(power), provenance) if sound else None
    except (KeyError, TypeError, IndexError):
        return None


def _aligned(results: Results, stored: Results) -> dict[Key, Counts]:
    """The rows with their grid values in the stored order; none if the grids differ."""
    names, wanted = ([name.casefold() for name in r.grid] for r in (results, stored))
    if sorted(names) != sorted(wanted):
        return {}
    order = [names.index(name) for name in wanted]
    return {k._replace(grid=tuple(k.grid[i] for i in order)): c for k, c in results.rows.items()}


def _truncated(path: Path, stored: Results, rows: dict[Key, Counts]) -> InputError:
    number, key = next((i, key) for i, key in enumerate(stored.rows, start=2) if key not in rows)
    cell = describe((*stored.grid, "n"), (*key.grid, key.n))
    return InputError(
        f"{path}, row {number}: the row for {key.statistic} at {cell} is missing, so the file is "
        f"truncated: it has {len(rows)} of the {len(stored.rows)} rows that were written. Restore "
        "it, or give it another name if you removed rows on purpose."
    )
