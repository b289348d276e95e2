"""Finding the rows of our results that belong to the cells of a published table."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from bftest.errors import InputError, printable
from bftest.reporting.published_tables import OWN_COLUMNS, Printed, Published
from bftest.reporting.shape import is_endless, setting_text
from bftest.reporting.tables import Layout
from bftest.studies.results import Files, Key, Results, Settings, number_text

_MOST_NAMED = 12


class Match(NamedTuple):
    """A published cell, and the row of one of our files that has its settings."""

    printed: Printed
    file: str
    key: Key


class Comparison(NamedTuple):
    """Its tables, whether a cell differs for no known reason, and which cells no file has."""

    layouts: list[Layout]
    differs: bool
    absent: str


def _settings(results: Results, grid: Settings, n: int) -> dict[str, float | str]:
    """All that has one value in a cell: its constants, then its scenario, grid values and n."""
    study = results.provenance.get("study", {})
    scenario = study.get("scenarios", {}).get(grid[0], {}) if grid else {}
    constants = {**study.get("constants", {}), **scenario}
    constants = {name: x for name, x in constants.items() if name.casefold() not in OWN_COLUMNS}
    return constants | dict(zip((*results.grid, "n"), (*grid, n), strict=True))


def _cells(results: Results) -> dict[tuple[Settings, int], dict[str, float | str]]:
    cells = dict.fromkeys(key[:2] for key in results.rows)
    return {cell: _settings(results, *cell) for cell in cells}


def setting_names(files: Files) -> list[str]:
    """The names that a published table's columns may have, to say which cell a row is of."""
    cells = (settings for results in files.values() for settings in _cells(results).values())
    return list(dict.fromkeys(name for settings in cells for name in settings))


def find_matches(published: Published, files: Files, source: str) -> list[Match]:
    """Each published cell with every row that has its settings, in the published order."""
    indexes = {name: _index(published, results, source) for name, results in files.items()}
    matches, seen = [], set()
    for printed in published.cells:
        if (identity := (printed.settings, printed.label, printed.part)) in seen:
            remedy = "Correct it, or delete the row."
            raise InputError(f"{printed.place}: it repeats an earlier row's settings. {remedy}")
        seen.add(identity)
        for name, results in files.items():
            if cell := indexes[name].get(tuple(map(number_text, printed.settings))):
                key = Key(*cell, printed.ours, printed.part)
                if key in results.rows:
                    matches.append(Match(printed, name, key))
    return matches


def _index(published: Published, results: Results, source: str) -> dict[Any, tuple[Settings, int]]:
    """Our cells, by their settings as the table prints them."""
    theirs = [set(values) for values in zip(*(c.settings for c in published.cells), strict=True)]
    cells, index = _cells(results), dict[Any, tuple[Settings, int]]()
    for cell, settings in cells.items():
        key = tuple(map(_as_printed, (settings.get(x, "") for x in published.names), theirs))
        if key in index:
            other = cells[index[key]]
            name = next(x for x in (*results.grid, "n") if settings[x] != other[x])
            raise InputError(f"{source}: {name} varies, but it has no such column. Add one.")
        index[key] = cell
    return index


def _as_printed(ours: float | str, theirs: Iterable[float | str]) -> str:
    """Our setting as text; for one such as 1/3, the 0.33 or 0.333 that stands for it."""
    text = number_text(ours)
    if isinstance(ours, str) or not is_endless(float(ours)):
        return text
    printed = set(map(number_text, theirs))
    rounded = (number_text(round(ours, decimals)) for decimals in range(15, 1, -1))
    return next((each for each in (text, *rounded) if each in printed), text)


def absent_cells(published: Published, absent: list[Printed]) -> str:
    """Which cells are absent, briefly."""

    def spelt(cell: Printed) -> tuple[Any, ...]:
        measure, alpha = (cell.part, "any") if isinstance(cell.part, str) else ("rate", cell.part)
        return cell.ours, measure, *cell.settings, alpha

    names = ("measure", *published.names, "alpha")
    every, left, found = list(map(spelt, published.cells)), list(map(spelt, absent)), []
    present = set(every) - set(left)
    for position, name in enumerate(["", *names]):
        there = {cell[position] for cell in present}
        for value in dict.fromkeys(cell[position] for cell in left if cell[position] not in there):
            found.append(f"all with {name} = {setting_text(value)}" if name else f"all of {value}")
        left = [cell for cell in left if cell[position] in there]
    varying = [i for i in range(len(names)) if len({cell[i + 1] for cell in every}) > 1]
    for label, *values in left:
        settings = ", ".join(f"{names[i]} = {setting_text(values[i])}" for i in varying)
        found.append(f"{label} at {settings}")
    rest = f"; and {len(found) - _MOST_NAMED} more" if len(found) > _MOST_NAMED else ""
    return printable("; ".join(found[:_MOST_NAMED])) + rest
