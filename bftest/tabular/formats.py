"""Files of other programs, and frames of other libraries. All know text from numbers."""

import io
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from bftest.errors import InputError, listing, shorten, suggest


def _stata(path: Path, _: str | None) -> pd.DataFrame:
    """Labelled values stay numbers, as they do in Stata's own regressions."""
    raw = io.BytesIO(path.read_bytes())
    return pd.read_stata(raw, convert_categoricals=False, convert_dates=False)


def _parquet(path: Path, _: str | None) -> pd.DataFrame:
    import pyarrow.parquet

    return pyarrow.parquet.read_table(path).to_pandas(ignore_metadata=True)


def _readstat(function: str) -> Callable[[Path, str | None], pd.DataFrame]:
    def read(path: Path, _: str | None) -> pd.DataFrame:
        import pyreadstat

        return getattr(pyreadstat, function)(str(path))[0]

    return read


def _r(path: Path, wanted: str | None) -> pd.DataFrame:
    """An .rds file holds one object, and an .RData file several, of which `wanted` names one."""
    import rdata

    classes = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "Date": _r_dates("D"),
        "POSIXct": _r_dates("s"),
    }
    classes["integer64"] = lambda bits, _: pd.arrays.IntegerArray(
        bits.view("i8"), bits.view("i8") == -(2**63)
    )
    found = rdata.conversion.convert(rdata.parser.parse_file(path), classes)
    objects = found if isinstance(found, dict) and path.suffix.lower() != ".rds" else {"": found}
    frames = {str(name): item for name, item in objects.items() if isinstance(item, pd.DataFrame)}
    if not frames:
        raise InputError(f"{path}: it holds no data frame. Save one with saveRDS().")
    if wanted is None and len(frames) > 1:
        raise InputError(f"{path}: it holds {listing(frames)}. Choose one with --sheet.")
    if wanted is not None and wanted not in frames:
        raise InputError(
            f"{path}: there is no data frame '{shorten(wanted)}'. {suggest(wanted, frames)}"
        )
    return frames[wanted or next(iter(frames))]


def _r_dates(unit: Any) -> Callable[[Any, Any], Any]:
    return lambda values, _: pd.to_datetime(pd.Series(values, dtype=float), unit=unit).to_numpy()


Format = tuple[str, Callable[[Path, str | None], pd.DataFrame]]
R_FILE: Format = ("an R file", _r)
_BY_SUFFIX: dict[str, Format] = {
    ".dta": ("a Stata file", _stata),
    ".parquet": ("a Parquet file", _parquet),
    ".sav": ("an SPSS file", _readstat("read_sav")),
    ".zsav": ("an SPSS file", _readstat("read_sav")),
    ".por": ("an SPSS file", _readstat("read_por")),
    ".sas7bdat": ("a SAS file", _readstat("read_sas7bdat")),
    ".xpt": ("a SAS file", _readstat("read_xport")),
    **dict.fromkeys((".rds", ".rda", ".rdata"), R_FILE),
}
_BY_MARK = {b"<stata_dta>": ".dta", b"PAR1\x15": ".parquet", b"$FL2": ".sav", b"$FL3": ".zsav"}


def format_of(path: Path, head: bytes) -> Format | None:
    """What the file is and the function that reads it, if it is one of these."""
    marked = (suffix for mark, suffix in _BY_MARK.items() if head.startswith(mark))
    return _BY_SUFFIX.get(next(marked, path.suffix.lower()))


def to_pandas(frame: Any) -> pd.DataFrame | None:
    """A frame of polars, pyarrow or another library that narwhals knows; None for anything else."""
    import narwhals as nw

    wrapped = nw.from_native(frame, pass_through=True)
    wrapped = wrapped.collect() if isinstance(wrapped, nw.LazyFrame) else wrapped
    if not isinstance(wrapped, nw.DataFrame):
        return None
    columns: dict[str, Any] = {}
    for name, kind in wrapped.schema.items():  # a column at a time, which needs no pyarrow
        column = wrapped[name]
        if isinstance(kind, nw.Enum):
            columns[name] = pd.Categorical(column.to_list(), kind.categories, ordered=True)
        elif kind.is_float() or (kind.is_integer() and not column.null_count()):
            columns[name] = column.to_numpy()
        else:
            columns[name] = pd.Series(
                column.to_list(), dtype="Int64" if kind.is_integer() else object
            )
    return pd.DataFrame(columns)
