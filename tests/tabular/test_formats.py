import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pyreadstat
import pytest

import bftest
from bftest import InputError
from tests.cases.mixed import MIXED
from tests.cases.typed_data import TYPED, assert_same_as_typed
from tests.helpers import FAULTS

WRITERS = {
    "parquet": lambda path: TYPED.to_parquet(path),
    "sav": lambda path: pyreadstat.write_sav(TYPED, path),
    "xpt": lambda path: pyreadstat.write_xport(TYPED, path),
}


@pytest.mark.usefixtures("scratch")
@pytest.mark.parametrize("suffix", WRITERS)
def test_other_formats(suffix, monkeypatch):
    WRITERS[suffix](f"data.{suffix}")
    assert_same_as_typed(f"data.{suffix}")
    Path(f"cut.{suffix}").write_bytes(Path(f"data.{suffix}").read_bytes()[:100])
    with pytest.raises(InputError, match="cannot be read as"):
        bftest.fit(f"cut.{suffix}", "y ~ t")
    for module in ("pyreadstat", "pyarrow.parquet"):
        monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=r"\.\[formats\]"):
        bftest.fit(f"data.{suffix}", "y ~ t")


def test_threads_leave_the_warning_filters_alone():
    before = list(warnings.filters)
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda _: bftest.test(MIXED, "y ~ x*f + poly(z, 2)", "x = 1"), range(40)))
    assert [
        entry for entry in warnings.filters if entry[2] is Warning and entry not in before
    ] == []


def test_the_file_of_rs_write_dta_is_read_or_its_remedy_is_named():
    if int(pd.__version__.partition(".")[0]) < 3:
        with pytest.raises(bftest.InputError, match="Install pandas 3, or write it with version"):
            bftest.fit(FAULTS / "cars.dta", "dist ~ speed")
    else:
        slope = bftest.fit(FAULTS / "cars.dta", "dist ~ speed").estimates.estimate["speed"]
        assert slope == pytest.approx(3.932409)  # R's lm
