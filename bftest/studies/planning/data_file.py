"""The columns that a study takes from a data file."""

import hashlib
from collections.abc import Callable, Collection
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from bftest.errors import InputError, located, shorten
from bftest.files import EXAMPLE_DATA
from bftest.numerics import Array
from bftest.studies.planning.document import Source
from bftest.studies.planning.schema import Study
from bftest.studies.results import ROWS
from bftest.studies.sampling.resamples import Population
from bftest.studies.sampling.variables import Data

if TYPE_CHECKING:
    import pandas as pd

    from bftest.tabular.table import Table

MAX_BYTES = 10**9
_LABELS = "`labels` "  # begins the key of a column's codes. No name of a user's holds a backtick.


class DataFile(NamedTuple):
    """What was read of it, and its rows as a population if they are resampled."""

    columns: Data
    population: Population | None

    def for_sample(self, n: int) -> Data:
        """The columns from which a sample of that size is taken."""
        values = values_in(self.columns)
        return values if self.population else {name: x[:, :n] for name, x in values.items()}


def read_columns(
    study: Study,
    source: Source,
    is_wanted: Callable[[str], bool],
    named: Collection[str],
    expected: Collection[str],
    notes: list[str],
) -> Data:
    """The wanted columns that the file has, each (1, the largest n), or whole if it is resampled.

    One that the study has `named` must be all numbers. The others are for users' functions.
    The `expected` words tell the header from any title above it.
    """
    if study.data.file is None:
        return {}
    from bftest.tabular.reading import read_table  # pandas is slow to import

    places = [folder / study.data.file for folder in (source.folder, Path(), EXAMPLE_DATA)]
    with located(source.place("data", "file")):
        path = next(filter(Path.exists, places), places[0])
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is a folder or a device. Give the name of a file.")
        if path.exists() and path.stat().st_size > MAX_BYTES:
            raise InputError(f"{path} has over {MAX_BYTES:,} bytes. Remove unused columns.")
        table = read_table(path, lambda name: name in expected)
        length = len(table.frame)
        if (rows := length if study.data.resample else max(study.every_size)) > length:
            remedy = "Use a smaller n, or add 'resample: rows'."
            raise InputError(f"it has {length:,} rows, and n = {rows:,}. {remedy}")
        if study.data.burn_in:
            raise InputError("a file has no rows before its first. Remove burn_in.")
        columns = {}
        for name in filter(is_wanted, table.names):
            if name in named:
                columns[name] = _numbers(table, name, rows)
                continue
            try:
                columns[name] = _values(table, name, rows, notes)
            except InputError as error:
                notes.append(f"Functions do not get the column {shorten(name)}. {error}")
        if not columns:
            raise InputError(f"the study uses none of its columns: {', '.join(table.names)}.")
    if study.data.resample:
        return columns | _label_columns(study, source, table, notes)
    if (least := min(study.every_size)) < length:
        notes.append(
            f"{path.name} has {length:,} rows, and a sample is its first n "
            f"of them, such as {least:,}. If the file is sorted, those are not typical of it."
        )
    return columns


def _label_columns(study: Study, source: Source, table: "Table", notes: list[str]) -> Data:
    """The codes of the resampled clusters, and of the columns whose effects are absorbed."""
    places = dict.fromkeys(study.absorbed_columns, source.place("model", "absorb"))
    if cluster := study.data.cluster_column:
        places[cluster] = source.place("data", "resample")
    elif ROWS in table.names:
        place = source.place("data", "resample")
        raise InputError(f"{place}: the file also has a column called {ROWS}. Rename that column.")
    found = {}
    for name, place in places.items():
        with located(place):
            found[_LABELS + name] = _codes(table, name, notes)
    return found


def _codes(table: "Table", name: str, notes: list[str]) -> Array:
    """In the order of the file, so that no sample depends on how labels are spelt or sorted."""
    from bftest.tabular.labels import about_twins

    column = _complete(table, name, table.column(name, as_factor=True))
    notes += about_twins(name, column.cat.categories)
    return column.factorize()[0].astype(float)[None]


def _numbers(table: "Table", name: str, rows: int) -> Array:
    column = table.column(name)[:rows]
    if column.dtype == "category":
        raise InputError(f"{name} holds categories. Recode it as numbers.")
    return _complete(table, name, column).to_numpy()[None]


def _complete(table: "Table", name: str, column: "pd.Series") -> "pd.Series":
    if column.isna().any():
        place = table.place(int(column.isna().argmax()), name)
        raise InputError(f"{place}: the value is missing. Fill it in or delete the row.")
    return column


def _values(table: "Table", name: str, rows: int, notes: list[str]) -> np.ndarray:
    """Numbers if they all are, and otherwise text. A missing value is NaN, as in pandas."""
    text = table.text(name).reindex(range(rows)).to_numpy(dtype=object)[None]
    try:
        column = table.column(name)[:rows]
    except InputError:  # as for dates, or for numbers among words
        return text
    if column.dtype != "category":
        return text if table.is_stored_as_text(name) else column.to_numpy()[None]
    if not column.cat.categories.is_monotonic_increasing:
        notes.append(f"Functions get {shorten(name)} as text, without the order of its levels.")
    return text


def labels_in(columns: Data) -> Data:
    """The codes of the columns that were read as labels."""
    return {k.removeprefix(_LABELS): x for k, x in columns.items() if k.startswith(_LABELS)}


def values_in(columns: Data) -> Data:
    """The others."""
    return {name: x for name, x in columns.items() if not name.startswith(_LABELS)}


def for_expressions(columns: Data) -> Data:
    """Those that are all numbers."""
    values = values_in(columns).items()
    return {name: x for name, x in values if x.dtype != object and not np.isnan(x).any()}


def digest(columns: Data) -> str:
    """A SHA-256 of the names and values."""
    parts = (name.encode() + _bytes(values) for name, values in columns.items())
    return hashlib.sha256(b"".join(parts)).hexdigest()


def _bytes(values: np.ndarray) -> bytes:
    is_text = values.dtype == object
    return ascii(values.tolist()).encode() if is_text else values.astype("<f8").tobytes()
