from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import bftest
from bftest import InputError
from tests.cases.mixed import run
from tests.cases.typed_data import DATA
from tests.helpers import FAULTS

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


def run_file(content, **options):
    Path("data.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return bftest.test("data.csv", *QUESTION, **options)


def assert_right(found, data=DATA, dropped=0):
    assert (found.n, found.dropped) == (len(data), dropped)
    assert_allclose(found.tests.statistic, bftest.test(data, *QUESTION).tests.statistic, 1e-10)


@pytest.mark.usefixtures("scratch")
@pytest.mark.parametrize("name", FILES)
def test_files_as_people_save_them(name):
    assert_right(run_file(FILES[name]))


@pytest.mark.usefixtures("scratch")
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


@pytest.mark.usefixtures("scratch")
@pytest.mark.parametrize("cell", ["", "NA", ".", " NA ", "#N/A"])
def test_missing_values(cell):
    assert_right(run_file(changed(6, cell)), DATA.drop(4), dropped=1)


@pytest.mark.usefixtures("scratch")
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
        run_file(content)
    assert message in str(error.value)


@pytest.mark.usefixtures("scratch")
@pytest.mark.parametrize(
    ("separator", "mark", "decimal"), [(";", ".", ","), ("\t", ",", "."), (",", ",", ".")]
)
def test_an_ambiguous_separator_is_not_guessed(separator, mark, decimal):
    whole = (DATA * [4, 2, 1]).astype(int)
    content = whole.map(lambda v: f"{v:,}".replace(",", mark)).to_csv(index=False, sep=separator)
    with pytest.raises(InputError, match="could mark decimals or thousands"):
        run_file(content)
    assert_right(run_file(content, decimal=decimal), whole)


@pytest.mark.usefixtures("scratch")
def test_another_code_page():
    Path("data.csv").write_bytes(PLAIN.replace("débit", "průtok").encode("cp1250"))
    question = [text.replace("débit", "průtok") for text in QUESTION]
    assert_right(bftest.test("data.csv", *question, encoding="cp1250"))
    with pytest.raises(InputError, match="encoding="):
        bftest.test("data.csv", *question)


@pytest.mark.usefixtures("scratch")
def test_faults_beyond_the_sampled_rows():
    big = pd.DataFrame(np.random.default_rng(0).integers(900, size=(3000, 3)), columns=DATA.columns)
    text = big.to_csv(index=False, sep=";")
    with pytest.raises(InputError, match="row 3002: it has 4 cells"):
        run_file(text + "1;2;3;4\n")
    late = pd.concat([big, pd.DataFrame([[1.5, 2, 3]], columns=DATA.columns)])
    assert_right(run_file(text + "1.5;2;3\n"), late)
    assert_right(run_file(text + "1,5;2;3\n"), late)


def test_excel_errors(tmp_path):
    frame = pd.read_excel(FAULTS / "excel-na.xlsx").dropna()
    assert run("excel-na.xlsx", "y ~ x + z", "x = z").n == len(frame) < 120
    broken = frame.assign(y=[*frame.y[:7], "#DIV/0!", *frame.y[8:]])
    broken.to_excel(tmp_path / "broken.xlsx", index=False)
    with pytest.raises(InputError, match=r"row 9, column 'y': '#DIV/0!'"):
        bftest.test(tmp_path / "broken.xlsx", "y ~ x + z", "x = z")
