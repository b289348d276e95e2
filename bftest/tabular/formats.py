"""Files of other programs. All know text from numbers."""

import io
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import pandas as pd

from bftest.errors import InputError
from bftest.tabular.frames import from_any, from_arrow, from_pandas
from bftest.tabular.r_files import read_r
from bftest.tabular.table import Table

Read = Callable[[Path, str | None], Table]  # takes the file, and the name of a part of it
_FILTERS = threading.Lock()


@contextmanager
def quietly() -> Iterator[None]:
    """Hide a reader's warnings. Without the lock, two threads could leave them hidden for good."""
    with _FILTERS, warnings.catch_warnings(action="ignore"):
        yield


def _stata(path: Path, _: str | None) -> Table:
    """Labelled values and dates stay numbers, as they do in Stata's own regressions."""
    read = partial(pd.read_stata, convert_categoricals=False)
    try:
        frame = read(io.BytesIO(path.read_bytes()), convert_dates=False)
    except ValueError as error:
        if "Stata file is 110" not in str(error):
            raise
        raise InputError(
            f"{path}: its format is Stata 7's, as from R's write.dta, which pandas "
            f"{pd.__version__} cannot read. Install pandas 3, or write it with version = 10."
        ) from None
    known: dict[str, pd.Series] = {}

    def dates(name: str) -> pd.Series | None:
        if name not in known:
            known[name] = pd.Series()
            with quietly(), suppress(ValueError, OverflowError, OSError):  # as a year out of range
                known[name] = read(io.BytesIO(path.read_bytes()), columns=[name])[name]
        return known[name] if known[name].dtype.kind == "M" and known[name].notna().any() else None

    return replace(from_pandas(frame), stored_dates=dates)


def _parquet(path: Path, _: str | None) -> Table:
    import pyarrow.parquet

    try:
        return from_arrow(pyarrow.parquet.read_table(path))
    except pyarrow.ArrowNotImplementedError:  # polars writes types that pyarrow lacks, as Int128
        if not find_spec("polars"):
            raise
    import polars

    table = from_any(polars.read_parquet(path, glob=False))
    assert table is not None
    return table


def _readstat(function: str) -> Read:
    def read(path: Path, _: str | None) -> Table:
        import pyreadstat

        return from_pandas(getattr(pyreadstat, function)(str(path))[0])

    return read


Format = tuple[str, Read]
R_FILE: Format = ("an R file", read_r)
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
