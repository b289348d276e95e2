"""R's .rds and .RData files. rdata parses them, and R's classes get their meaning here."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bftest.errors import InputError, listing, mention, shorten, suggest
from bftest.tabular.frames import from_columns
from bftest.tabular.table import Table, clean_name

Attributes = Mapping[str, Any]


class _Classed(NamedTuple):
    """An R object with a class. Nothing is made of it until it is known to be a column."""

    value: Any
    attributes: Attributes

    def inherits(self, name: str) -> bool:
        return name in list(self.attributes["class"])


class _EveryClass(Mapping[Any, Any]):
    """The constructors that rdata is given: the same one for any class."""

    def __getitem__(self, name: Any) -> Any:
        return _Classed

    def __iter__(self) -> Iterator[Any]:
        return iter(())

    def __len__(self) -> int:
        return 0


def read_r(path: Path, wanted: str | None) -> Table:
    """An .rds file holds one object, and an .RData file several, of which `wanted` names one."""
    import rdata

    found = rdata.conversion.convert(rdata.parser.parse_file(path), _EveryClass())
    objects = found if isinstance(found, dict) and path.suffix.lower() != ".rds" else {"": found}
    classed = {str(name): item for name, item in objects.items() if isinstance(item, _Classed)}
    frames = {name: item for name, item in classed.items() if item.inherits("data.frame")}
    if not frames:
        raise InputError(f"{path}: it holds no data frame. Save one with saveRDS().")
    if wanted is None and len(frames) > 1:
        raise InputError(f"{path}: it holds {listing(frames)}. Choose one with {mention('sheet')}.")
    if wanted is not None and wanted not in frames:
        remedy = suggest(wanted, frames)
        raise InputError(f"{path}: there is no data frame '{shorten(wanted)}'. {remedy}")
    return _table(frames[wanted or next(iter(frames))])


def _table(frame: _Classed) -> Table:
    names = list(frame.attributes["names"])

    def column(name: str) -> pd.Series:
        if names.count(name) > 1:
            raise ValueError("two columns have this name")
        return _column(frame.value[name])

    table = from_columns(list(frame.value), column)
    for name, item in frame.value.items():
        if isinstance(item, _Classed) and "contrasts" in item.attributes:
            table.r_contrasts[clean_name(name)] = "the contrasts that are stored with it"
        elif isinstance(item, _Classed) and item.inherits("ordered"):
            table.r_contrasts[clean_name(name)] = "polynomial contrasts, since it is ordered"
    return table


def _column(item: Any) -> pd.Series:
    if not isinstance(item, _Classed):
        return _vector(item)
    values, attributes = _vector(item.value), item.attributes
    if item.inherits("factor"):
        # addNA() makes a level of the missing values, and R then keeps their rows.
        levels = ["<NA>" if level is None else str(level) for level in attributes["levels"]]
        codes = values.fillna(0).to_numpy(dtype=int) - 1
        ordered = item.inherits("ordered")
        return pd.Series(pd.Categorical.from_codes(codes, pd.Index(levels), ordered))
    if item.inherits("Date"):
        return pd.to_datetime(values.astype(float), unit="D")
    if item.inherits("POSIXct"):
        instants = pd.to_datetime(values.astype(float), unit="s")
        zone = next(iter(attributes.get("tzone", ())), "")
        return instants.dt.tz_localize("UTC").dt.tz_convert(str(zone)) if zone else instants
    if item.inherits("integer64"):
        bits = np.asarray(item.value).view("i8")
        return pd.Series(pd.arrays.IntegerArray(bits, bits == np.iinfo("i8").min))
    if item.inherits("haven_labelled_spss"):
        declared = values.isin(list(np.asarray(attributes.get("na_values", ()))))
        if "na_range" in attributes:
            declared |= values.between(*np.asarray(attributes["na_range"])).fillna(False)
        return values.mask(declared)
    return values


def _vector(value: Any) -> pd.Series:
    """A vector, or a matrix of one column such as scale() gives, with R's missing values."""
    if isinstance(value, list | dict):
        raise ValueError("it holds a list")
    values = np.ma.asarray(value)
    if values.ndim == 0 or values.size != len(values):
        raise ValueError("it holds a matrix")
    data, missing = values.data.ravel(), np.ma.getmaskarray(values).ravel()
    if data.dtype.kind == "i":
        return pd.Series(pd.arrays.IntegerArray(data.astype(np.int64), missing))
    if data.dtype.kind == "b":
        return pd.Series(pd.arrays.BooleanArray(data, missing))
    return pd.Series(data, dtype=float if data.dtype.kind == "f" else object)
