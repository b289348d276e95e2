import numpy as np
import pandas as pd
import polars
import pyarrow
import pytest
from numpy.testing import assert_allclose

import bftest
from bftest import InputError
from tests.cases.typed_data import TYPED, assert_same_as_typed


@pytest.mark.usefixtures("scratch")
def test_frames_of_other_libraries():
    frame = polars.from_pandas(TYPED).with_columns(polars.col("t").cast(polars.Int32))
    ordered = frame.with_columns(polars.col("g").cast(polars.Enum(["c", "b", "NA"])))
    for data in (frame, frame.lazy(), frame.to_arrow(), ordered, TYPED.set_index("g")):
        assert_same_as_typed(data)
    assert "g[T.NA]" in bftest.fit(ordered, "y ~ g").estimates.index


def subset():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(60, 2)), columns=["y", "x"]).assign(
        dose=pd.Categorical(rng.choice([1, 2, 5], 60)),
        size=pd.Categorical(rng.choice(["S", "M", "L"], 60), ["S", "M", "L"]),
    )
    return frame[frame.x > -1]


FRAMES = {
    "subset": subset(),
    "named index": subset().rename_axis("id"),
    "named range": subset().reset_index(drop=True).rename_axis("id"),
    "two levels": subset().rename_axis("id").set_index("dose", append=True),
}


@pytest.mark.parametrize("name", FRAMES)
def test_parquet_and_pyarrow_give_what_the_frame_gives(tmp_path, name):
    frame = FRAMES[name]
    frame.to_parquet(tmp_path / "data.parquet")
    options = {"cluster": "id"} if "id" in frame.index.names else {}
    expected = bftest.fit(frame, "y ~ .").test("x = 0", **options).estimates
    assert "size[T.L]" in expected.index
    for data in (tmp_path / "data.parquet", pyarrow.Table.from_pandas(frame)):
        found = bftest.fit(data, "y ~ .").test("x = 0", **options).estimates
        pd.testing.assert_frame_equal(found, expected)


def test_an_index_that_polars_read_back_is_no_regressor(tmp_path):
    subset()[["y", "x"]].to_parquet(tmp_path / "data.parquet")
    found = bftest.fit(polars.read_parquet(tmp_path / "data.parquet"), "y ~ .")
    assert list(found.estimates.index) == ["Intercept", "x"]


def test_types_that_pandas_lacks_do_not_stop_a_frame(tmp_path):
    plain = subset()[["y", "x"]].assign(k=lambda frame: np.arange(len(frame)) % 7)
    listed = polars.from_pandas(plain).with_columns(pair=polars.concat_list("x", "y"))
    listed.write_parquet(tmp_path / "data.parquet")
    wide = listed.with_columns(polars.col("k").cast(polars.Int128))
    wide.write_parquet(tmp_path / "wide.parquet")
    for data in (wide, listed.to_arrow(), *tmp_path.iterdir()):
        assert_allclose(bftest.fit(data, "y ~ k").estimates, bftest.fit(plain, "y ~ k").estimates)
        with pytest.raises(InputError, match="'pair' cannot be used"):
            bftest.fit(data, "y ~ pair")


def test_long_labels_with_a_gap_keep_their_digits():
    labels = [None, *(2**60 + np.arange(1, len(subset())) % 9).tolist()]
    table = pyarrow.table({"y": subset().y, "x": subset().x, "id": labels})
    assert bftest.test(table, "y ~ x", "x = 0", cluster="id").covariance == "cluster (9 clusters)"
