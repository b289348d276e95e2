"""Frames of pandas, pyarrow, polars and other libraries, as tables."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd

from bftest.errors import shorten
from bftest.tabular.table import Table, clean_name

_STORED_INDEX = re.compile(r"__index_level_\d+__")  # what pandas calls an index with no name


def from_any(frame: Any) -> Table | None:
    """A frame of any library that narwhals knows; None for anything else."""
    if isinstance(frame, pd.DataFrame):
        return from_pandas(frame)
    import narwhals as nw

    wrapped = nw.from_native(frame, pass_through=True)
    wrapped = wrapped.collect() if isinstance(wrapped, nw.LazyFrame) else wrapped
    if not isinstance(wrapped, nw.DataFrame):
        return None
    if wrapped.implementation.is_pyarrow():
        return from_arrow(wrapped.to_native())
    return from_columns(wrapped.columns, lambda name: _narwhals_column(wrapped[name]))


def from_pandas(frame: pd.DataFrame) -> Table:
    """The named levels of the frame's index are columns too, but not for '.'."""
    names = [clean_name(name) for name in frame.columns]
    table = Table(frame.set_axis(names, axis=1), "data")
    table.from_index |= set(filter(_STORED_INDEX.fullmatch, names))
    for level, name in enumerate(frame.index.names):
        if name is not None and clean_name(name) not in names:
            column = {clean_name(name): frame.index.get_level_values(level)}
            table.frame = table.frame.assign(**column)
            table.from_index.add(clean_name(name))
    return table


def from_columns(names: Sequence[str], convert: Callable[[str], pd.Series]) -> Table:
    """A table of these columns. One that cannot be converted is refused only if it is used."""
    columns, unreadable = {}, {}
    for name in names:
        try:
            columns[name] = convert(name)
        except MemoryError:
            raise
        except Exception as error:  # a type that pandas lacks can fail in any way
            columns[name], unreadable[clean_name(name)] = pd.Series(dtype=float), shorten(error)
    table = from_pandas(pd.DataFrame(columns))
    table.unreadable = unreadable
    return table


def from_arrow(source: Any) -> Table:
    """A pyarrow table. If pandas wrote it, its metadata restore the index and the categories."""
    import pyarrow

    metadata = source.schema.pandas_metadata or {}
    described = {entry["field_name"]: entry for entry in metadata.get("columns", ())}
    indexes = metadata.get("index_columns", ())
    ranges = _range_indexes(source, indexes)

    def column(name: str) -> pd.Series:
        if name in ranges:
            return pd.Series(ranges[name])
        stored, entry = source.column(name), described.get(name, {})
        if pyarrow.types.is_nested(stored.type):
            raise ValueError("it holds lists")
        values = stored.to_pandas(integer_object_nulls=True)
        if pyarrow.types.is_integer(stored.type) and stored.null_count:
            values = pd.Series(pd.array(values.tolist()))  # floats would lose digits of long labels
        if entry.get("pandas_type") == "categorical" and values.dtype != "category":
            # Parquet keeps the levels only of text. Others come back in sorted order.
            values = values.astype(pd.CategoricalDtype(ordered=entry["metadata"]["ordered"]))
        return values

    table = from_columns([*source.column_names, *ranges], column)
    table.from_index |= {clean_name(n) for n in (*indexes, *ranges) if isinstance(n, str)}
    return table


def _range_indexes(source: Any, indexes: Sequence[Any]) -> dict[str, range]:
    """The named indexes that are ranges, which pandas describes instead of storing."""
    ranges = {}
    for index in indexes:
        if isinstance(index, dict) and index["name"] is not None:
            name, values = str(index["name"]), range(index["start"], index["stop"], index["step"])
            if len(values) == len(source) and name not in source.column_names:
                ranges[name] = values
    return ranges


def _narwhals_column(column: Any) -> pd.Series:
    """Through NumPy or a list, which needs no pyarrow."""
    import narwhals as nw

    kind = column.dtype
    if kind.is_nested():
        raise ValueError("it holds lists")
    if isinstance(kind, nw.Enum):
        return pd.Series(pd.Categorical(column.to_list(), kind.categories, ordered=True))
    if kind in (nw.Int128, nw.UInt128):  # NumPy has no such type
        return pd.Series(column.to_list(), dtype=object)
    if kind.is_float() or (kind.is_integer() and not column.null_count()):
        return pd.Series(column.to_numpy())
    return pd.Series(column.to_list(), dtype="Int64" if kind.is_integer() else object)
