"""Reading a published table of rates or measures, bundled or in a user's own file."""

import math
import re
import tomllib
from collections.abc import Collection
from pathlib import Path
from typing import Any, NamedTuple

from bftest.errors import InputError, choose_word, located, printable, suggest
from bftest.reporting.columns import column_labels, column_numbers
from bftest.studies.results import MEASURES, SCENARIO, Settings
from bftest.tabular.reading import read_table
from bftest.tabular.table import Table

PUBLISHED = Path(__file__).with_name("published")
# What a column can be for, with the names that it may have.
_ROLES = {
    "label": ("statistic", "estimate"),
    "value": ("rate", "value"),
    **{name: (name,) for name in ("replications", "alpha", "measure", "mcse", "ours", "known")},
}
OWN_COLUMNS = {name for names in _ROLES.values() for name in names}
_RATE = "rate"  # in the column `measure`, as is a blank
_REMEDY = "Correct it, or delete the row."


class Printed(NamedTuple):
    """A published rate or measure. `ours` is our label for it, and `known` why it may differ."""

    settings: Settings
    label: str
    part: float | str  # the level of a rate, or the name of a measure
    value: float
    mcse: float  # NaN if it is not given
    replications: float
    digits: int  # the decimals to which it was rounded
    ours: str
    known: str
    place: str  # its file and row


class Published(NamedTuple):
    """A table. `names` are those of its cells' settings."""

    names: tuple[str, ...]
    cells: list[Printed]
    about: dict[str, Any]


def bundled_tables() -> dict[str, dict[str, Any]]:
    return tomllib.loads((PUBLISHED / "tables.toml").read_text(encoding="utf-8"))


def find_table(name: str) -> tuple[Path, dict[str, Any]]:
    """The file of a bundled table or a user's own, and what is known of it."""
    stem = name.removesuffix(".yaml").removesuffix(".csv")
    is_own_file = name.endswith(".csv") and Path(name).exists()
    tables = bundled_tables()
    named = [key for key in tables if stem in (key, key.rpartition("-")[0])]
    if len(named) == 1 and not is_own_file:
        return PUBLISHED / f"{named[0]}.csv", tables[named[0]]
    if not Path(name).is_file():
        hint = suggest(name, tables)
        raise InputError(f"--against: there is no file or bundled table '{name}'. {hint}")
    return Path(name), {"source": name}


def read_published(name: str, settings: Collection[str], levels: list[float]) -> Published:
    """The table, with those of our `settings` that it has. `levels` are those of our rates.

    Its cells may repeat one another's settings, for want of a column.
    """
    path, about = find_table(name)
    table = read_table(path, lambda column: column.casefold() in {"n", *OWN_COLUMNS}, typed=False)
    columns = {column.casefold(): column for column in table.names}
    names = {s: columns.pop(s.casefold()) for s in settings if s.casefold() in columns}
    roles = {role: [columns[x] for x in each if x in columns] for role, each in _ROLES.items()}
    for role in ("label", "replications", "value"):
        if not roles[role]:
            raise InputError(
                f"{path}: the column '{_ROLES[role][0]}' is missing. Give statistic, replications "
                "and rate; or estimate, measure, replications and value."
            )
    axes = [_setting(table, name, column) for name, column in names.items()]
    usual = levels[0] if len(levels) == 1 and path.parent != PUBLISHED else 0.05
    return Published(tuple(names), _cells(table, roles, axes, usual), about)


def _setting(table: Table, name: str, column: str) -> list[Any]:
    """Scenarios, or numbers that may be written as 1/3."""
    texts = column_labels(table, column)
    if name == SCENARIO:
        return texts
    fractions = [re.fullmatch(r"(-?\d{1,9})/([1-9]\d{0,8})", text) for text in texts]
    table.frame[column] = table.frame[column].mask([bool(found) for found in fractions], "0")
    numbers = column_numbers(table, column, remedy=_REMEDY)
    return [int(f[1]) / int(f[2]) if f else x for f, x in zip(fractions, numbers, strict=True)]


def _cells(
    table: Table, roles: dict[str, list[str]], axes: list[list[Any]], level: float
) -> list[Printed]:
    count = len(table.frame)

    def texts(role: str) -> list[str]:
        """In each row, the first of the role's columns that is filled."""
        found = [column_labels(table, column) for column in roles[role]]
        return [next((column[i] for column in found if column[i]), "") for i in range(count)]

    def numbers(role: str) -> list[float]:
        found = [column_numbers(table, column, True, _REMEDY) for column in roles[role]]
        filled = (
            [column[i] for column in found if not math.isnan(column[i])] for i in range(count)
        )
        return [values[0] if values else math.nan for values in filled]

    parts: list[Any] = [level if math.isnan(alpha) else alpha for alpha in numbers("alpha")]
    for i, measure in enumerate(texts("measure")):
        with located(table.place(i, "measure")):
            found = choose_word(re.sub("[ -]", "_", measure) or _RATE, (*MEASURES, _RATE))
        parts[i] = parts[i] if found == _RATE else found
    digits = _digits(texts("value"), parts)
    columns = [texts("label"), parts, *map(numbers, ("value", "mcse", "replications")), digits]
    known, places = map(printable, texts("known")), map(table.place, range(count))
    rows = zip(*columns, texts("ours"), known, places, strict=True)
    cells = []
    for i, row in enumerate(rows):
        cell = Printed(tuple(axis[i] for axis in axes), *row)
        if fault := _fault(cell):
            raise InputError(f"{cell.place}: {fault}. {_REMEDY}")
        if not math.isnan(cell.value):
            cells.append(cell._replace(ours=cell.ours or cell.label))
    return cells


def _fault(cell: Printed) -> str | None:
    is_share = cell.part == "coverage" or not isinstance(cell.part, str)
    if is_share and (cell.value < 0 or cell.value > 1):
        return "a rate or a coverage is from 0 to 1, or is written as 5.2%"
    if not (cell.replications >= 1 or math.isnan(cell.value)):
        return "its replications are missing or below 1"
    return "its mcse is negative" if cell.mcse < 0 else None


def _digits(texts: list[str], parts: list[float | str]) -> list[int]:
    """The most decimals of the rates, and of each measure. A spreadsheet drops trailing zeros."""
    kinds = [part if isinstance(part, str) else _RATE for part in parts]
    most = {_RATE: 2, "coverage": 2}
    for kind, text in zip(kinds, texts, strict=True):
        number = re.search(r"(?:[.,](\d*))?(?:[eE]([-+]?\d{1,3}))?\s*(%?)$", text)
        assert number is not None
        decimals = len(number[1] or "") - int(number[2] or 0) + 2 * len(number[3])
        most[kind] = max(decimals, most.get(kind, 0))
    return [most[kind] for kind in kinds]
