import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import polars
import pyreadstat
import pytest
from helpers import STACKLOSS
from numpy.testing import assert_allclose

import bftest
from bftest import InputError

DATA = pd.DataFrame(
    {"y": STACKLOSS.STACKLOSS / 4, "débit": STACKLOSS.AIRFLOW * 125.5, "t": STACKLOSS.WATERTEMP}
)
QUESTION = ("y ~ débit + t", "t / débit = 100")
PLAIN = DATA.to_csv(index=False)
GROUPED = DATA.map("{:,}".format)


def european(frame):
    return frame.to_csv(index=False, sep=";").translate(str.maketrans(",.", ".,"))


FILES = {
    "bom": PLAIN.encode("utf-8-sig"),
    "utf-16 tabs": PLAIN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": PLAIN.encode("utf-16-le"),
    "windows": PLAIN.encode("cp1252"),
    "old mac": PLAIN.replace("\n", "\r"),
    "decomposed accents": PLAIN.replace("é", "e\u0301"),
    "decimal commas": european(DATA),
    "quoted decimal commas": DATA.to_csv(index=False, decimal=","),
    "thousands": GROUPED.to_csv(index=False),
    "european thousands": european(GROUPED),
    "thin spaces": european(GROUPED).replace(".", "\u202f"),
    "blank rows": "\n" + PLAIN.replace("\n", "\n,,\n", 3).replace("\n", "\n\n", 1) + "\n \n",
    "title": "Stack loss, from Brownlee, 1965\n\n" + PLAIN,
    "padded title": "Stack loss;;\n;;\n" + european(DATA),
    "declared delimiter": "sep=|\n" + PLAIN.replace(",", "|"),
    "spaces": PLAIN.replace(",", " , "),
    "trailing delimiters": PLAIN.replace("\n", ",\n").replace("t,\n", "t\n"),
    "write.csv": DATA.to_csv(),
    "write.table": DATA.set_axis(range(1, 22)).to_csv(sep=" ", index_label=False, quoting=2),
}


def run(content, **options):
    Path("data.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return bftest.test("data.csv", *QUESTION, **options)


def assert_right(found, data=DATA, dropped=0):
    assert (found.n, found.dropped) == (len(data), dropped)
    assert_allclose(found.tests.statistic, bftest.test(data, *QUESTION).tests.statistic, 1e-10)


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", FILES)
def test_files_as_people_save_them(name):
    assert_right(run(FILES[name]))


def test_excel_and_stata():
    with pd.ExcelWriter("data.xlsx") as book:
        pd.DataFrame({"notes": ["none"]}).to_excel(book, sheet_name="About")
        DATA.to_excel(book, sheet_name="Data", startrow=2)
        book.sheets["Data"]["A1"] = "A title"
    DATA.to_stata("data.dta", version=118)
    assert_right(bftest.test("data.xlsx", *QUESTION, sheet="Data"))
    assert_right(bftest.test("data.dta", *QUESTION))
    with pytest.raises(InputError, match="sheet="):
        bftest.test("data.xlsx", *QUESTION)


def changed(row, cell):
    frame = DATA.astype(object)
    frame.loc[row - 2, "t"] = cell
    return frame.to_csv(index=False)


@pytest.mark.parametrize("cell", ["", "NA", ".", " NA ", "#N/A"])
def test_missing_values(cell):
    assert_right(run(changed(6, cell)), DATA.drop(4), dropped=1)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (changed(6, "broken"), "row 6, column 't': 'broken' is not a number"),
        ("Title\n\n" + changed(6, "2O"), "row 8, column 't': '2O' is not a number"),
        (changed(6, "2,5"), "row 6, column 't': '2,5' has a different decimal mark"),
        (changed(6, "inf"), "row 6, column 't': the value is infinite"),
        (changed(6, "@").replace("@", "2,5"), "row 6: it has 4 cells"),
        (changed(6, "@").replace("@", '"2'), "never closed"),
        (DATA.assign(t=DATA.t.map("{}%".format)).to_csv(index=False), "'27%' is not a number"),
        (DATA.to_csv() + "Total,1,2,3\n", "row 23: 'Total' marks a summary"),
        (DATA[["y", "débit", "t", "t"]].to_csv(), "two columns are called 't'"),
        ("", "empty"),
        ("y,débit,t\n", "no rows"),
        (b"PK\x03\x04junk", "Excel workbook"),
        (bytes(range(256)), "Save it as UTF-8"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_faults_are_named(content, message):
    with pytest.raises(InputError) as error:
        run(content)
    assert message in str(error.value)


@pytest.mark.parametrize(
    ("separator", "mark", "decimal"), [(";", ".", ","), ("\t", ",", "."), (",", ",", ".")]
)
def test_an_ambiguous_separator_is_not_guessed(separator, mark, decimal):
    whole = (DATA * [4, 2, 1]).astype(int)
    content = whole.map(lambda v: f"{v:,}".replace(",", mark)).to_csv(index=False, sep=separator)
    with pytest.raises(InputError, match="could mark decimals or thousands"):
        run(content)
    assert_right(run(content, decimal=decimal), whole)


def test_another_code_page():
    Path("data.csv").write_bytes(PLAIN.replace("débit", "průtok").encode("cp1250"))
    question = [text.replace("débit", "průtok") for text in QUESTION]
    assert_right(bftest.test("data.csv", *question, encoding="cp1250"))
    with pytest.raises(InputError, match="encoding="):
        bftest.test("data.csv", *question)


def test_faults_beyond_the_sampled_rows():
    big = pd.DataFrame(np.random.default_rng(0).integers(900, size=(3000, 3)), columns=DATA.columns)
    text = big.to_csv(index=False, sep=";")
    with pytest.raises(InputError, match="row 3002: it has 4 cells"):
        run(text + "1;2;3;4\n")
    late = pd.concat([big, pd.DataFrame([[1.5, 2, 3]], columns=DATA.columns)])
    assert_right(run(text + "1.5;2;3\n"), late)
    assert_right(run(text + "1,5;2;3\n"), late)


TYPED = DATA.rename(columns={"débit": "flow"}).assign(g=["NA", "b", "c"] * 7)
TYPED.loc[4, "t"] = np.nan


def assert_same_as_typed(data, **options):
    found, expected = (
        bftest.test(d, "y ~ flow + t + g", "t/flow = 100", **o)
        for d, o in ((data, options), (TYPED, {}))
    )
    assert (found.n, len(found.estimates)) == (20, 5)
    assert_allclose(found.tests.statistic, expected.tests.statistic)


def test_frames_of_other_libraries():
    frame = polars.from_pandas(TYPED).with_columns(polars.col("t").cast(polars.Int32))
    ordered = frame.with_columns(polars.col("g").cast(polars.Enum(["c", "b", "NA"])))
    for data in (frame, frame.lazy(), frame.to_arrow(), ordered, TYPED.set_index("g")):
        assert_same_as_typed(data)
    assert "g[T.NA]" in bftest.fit(ordered, "y ~ g").estimates.index


WRITERS = {
    "parquet": lambda path: TYPED.to_parquet(path),
    "sav": lambda path: pyreadstat.write_sav(TYPED, path),
    "xpt": lambda path: pyreadstat.write_xport(TYPED, path),
}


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


def test_files_that_r_saved():
    folder = Path(__file__).parent / "r"
    saved = json.loads((folder / "files.json").read_text())
    for name, options in (("frame.rds", {}), ("frames.RData", {"sheet": "d"})):
        model = bftest.fit(folder / name, "y ~ x + f + t + k + lag(x)", time="day", **options)
        assert_allclose(np.sort(model.estimates.estimate), np.sort(saved))
        assert "f[T.a]" in model.estimates.index
    with pytest.raises(InputError, match="sheet="):
        bftest.fit(folder / "frames.RData", "y ~ x")
