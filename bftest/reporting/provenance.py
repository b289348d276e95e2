"""Matching results that were read back with the provenance file that describes them."""

import math
from pathlib import Path
from typing import Any

from bftest.errors import InputError, Say
from bftest.reporting.columns import rounding
from bftest.reporting.companions import ESTIMATES_SUFFIX, stored_companions
from bftest.reporting.writing import FORMAT, read_provenance
from bftest.studies.results import USUAL_LEVEL, Key, Measured, Results, describe, number_text

_NEIGHBOURS = 50
_TABLES = ("rows", "mcse_over_binomial", "measures")
_LARGEST = 50_000_000
_SHOWN = 1e-6  # a spreadsheet saves a large value to about this share of itself


def with_provenance(results: Results, path: Path, say: Say) -> Results:
    """The rates or measures as their provenance file has them, if one with the same is there.

    Other JSON files in the folder are tried too, since a spreadsheet often saves under a new name.
    """
    own = stored_companions(path)[0]
    if results.measures and path.name.endswith(ESTIMATES_SUFFIX):
        own = path.with_name(path.name.removesuffix(ESTIMATES_SUFFIX) + ".json")
    if (content := read_provenance(own)) is not None:
        if content.get("format_version") != FORMAT:
            raise InputError(f"{own}: it was written by a newer bftest. Upgrade to read it.")
        stored = _stored(content, results)
        if stored and (lacking := _lacking(results, stored)) is not None:
            if lacking:
                raise _truncated(path, stored, lacking)
            return stored
        what = "counts" if results.rates else "measures"
        say(f"{own} does not describe the {what} in {path}, so it is ignored.")
    for other in sorted(path.parent.glob("*.json"))[:_NEIGHBOURS]:
        if other != own and other.is_file() and other.stat().st_size < _LARGEST:
            stored = _stored(read_provenance(other) or {}, results)
            if stored and _lacking(results, stored) == []:
                return stored
    if results.rates:
        say(f"{path} has no provenance file, so the report cannot tell size from power.")
    return results


def _stored(content: dict[str, Any], read: Results) -> Results | None:
    """The results in a provenance file. If only measures were `read`, its rates are left out."""
    try:
        keys = [Key(tuple(row[0]), *row[1:4]) for row in content["rows"]]
        rows = {
            key: Measured.share(*row[4:7]) for key, row in zip(keys, content["rows"], strict=True)
        }
        for grid, n, label, alpha, inflation in content.get("mcse_over_binomial", ()):
            key = Key(tuple(grid), n, label, alpha)
            rows[key] = Measured.share(*rows[key].counts, inflation=float(inflation))
        marked = zip(keys, (row[7] for row in content["rows"]), strict=True)
        kinds = {key: kind for key, kind in marked if kind in ("size", "power")}
        measures = dict(_measure(*row) for row in content.get("measures", ()))
        provenance = {k: value for k, value in content.items() if k not in _TABLES}
        sound = all(isinstance(provenance[name], dict) for name in ("study", "versions"))
        sound = sound and isinstance(provenance["study"].get("level", USUAL_LEVEL), float)
        own_notes = content["notes"] if read.rates else ()
        provenance["notes"] = [str(note) for note in (*own_notes, *content["warnings"])]
        subjects = dict(content.get("estimate_notes", {})).items()
        provenance["estimate_notes"] = {name: list(map(str, notes)) for name, notes in subjects}
        grid = tuple(map(str, content["grid"]))
    except (KeyError, TypeError, IndexError, ValueError):
        return None
    if not sound:
        return None
    if not read.rates:
        return Results(grid, measures, {}, provenance)
    return Results(grid, rows | measures, kinds, provenance)


def _measure(grid: list[Any], n: int, label: str, name: str, *row: Any) -> tuple[Key, Measured]:
    value, mcse = (math.nan if x is None else float(x) for x in row[:2])
    return Key(tuple(grid), n, label, name), Measured(value, mcse, *map(int, row[2:]))


def _lacking(results: Results, stored: Results) -> list[Key] | None:
    """The keys of the stored rows that were not read; None if some row that was read differs."""
    names, wanted = ([name.casefold() for name in r.grid] for r in (results, stored))
    if sorted(names) != sorted(wanted):
        return None
    order = [names.index(name) for name in wanted]
    keys = {(*map(number_text, key.grid), *key[1:]): key for key in stored.rates or stored.measures}
    for key, row in results.rows.items():
        own = keys.pop((*(number_text(key.grid[i]) for i in order), *key[1:]), None)
        if own is None or not _agree(key, row, stored.rows[own]):
            return None
    return list(keys.values())


def _agree(key: Key, read: Measured, stored: Measured) -> bool:
    if key.is_rate:
        return read.counts == stored.counts
    return read[2:] == stored[2:] and all(map(_same_number, read[:2], stored[:2]))


def _same_number(read: float, stored: float) -> bool:
    if math.isnan(read):
        return math.isnan(stored)
    return abs(read - stored) <= max(rounding(read), _SHOWN * abs(read))


def _truncated(path: Path, stored: Results, lacking: list[Key]) -> InputError:
    keys, (grid, n, label, _) = list(stored.rates or stored.measures), lacking[0]
    cell = describe((*stored.grid, "n"), (*grid, n))
    return InputError(
        f"{path}, row {keys.index(lacking[0]) + 2}: the row for {label} at {cell} is missing, so "
        f"the file is truncated: it has {len(keys) - len(lacking)} of the {len(keys)} rows that "
        "were written. Restore it, or give it another name if you removed rows on purpose."
    )
