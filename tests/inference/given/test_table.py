"""Files of estimates. Those that R wrote are checked against car::deltaMethod."""

import json
from pathlib import Path

import pandas as pd
import pytest
from scipy import stats

import bftest
from bftest import InputError
from tests.helpers import FAULTS, R_FILES, ROOT, notes

FILES = R_FILES / "estimates"
DELTA = json.loads((R_FILES / "estimates.json").read_text())
LMER = DELTA["lmer.csv"]


def wald(path, of=LMER["of"]):
    return bftest.from_estimates(path).test(f"{of} = 1").tests.statistic["W"]


@pytest.mark.parametrize("name", DELTA)
def test_w_and_the_standard_error_are_those_of_r(name):
    theirs = DELTA[name]
    found = bftest.from_estimates(FILES / name).test(f"{theirs['of']} = 1")
    assert found.tests.statistic["W"] == pytest.approx(theirs["W"], rel=1e-9)
    expected = [theirs["estimate"], theirs["std_error"]]
    assert list(found.quantities.iloc[0]) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("name", ["lmer-csv2.csv", "lmer-data-frame.csv", "lmer-table.txt"])
def test_other_ways_in_which_r_saves_it(name):
    assert wald(FILES / name) == pytest.approx(LMER["W"])


def test_ways_in_which_a_spreadsheet_or_pandas_saves_it(tmp_path):
    frame = pd.read_csv(FILES / "lmer.csv", index_col=0)
    frame.to_excel(tmp_path / "m.xlsx", startrow=2, startcol=1)
    frame.iloc[::-1].to_csv(tmp_path / "reversed.csv", encoding="utf-16", sep="\t")
    frame.rename(columns=str.upper).assign(remark="checked").to_csv(tmp_path / "upper.csv")
    frame.rename_axis("term").reset_index().to_csv(tmp_path / "numbered.csv")
    frame.reset_index().to_parquet(tmp_path / "m.parquet")
    for path in tmp_path.iterdir():
        assert wald(path) == pytest.approx(LMER["W"]), path.name


def test_the_bundled_example_is_what_r_wrote():
    bundled = ROOT / "bftest" / "data" / "orthodont-lmer.csv"
    assert bundled.read_bytes() == (FILES / "lmer.csv").read_bytes()


def test_estimates_that_cbind_recycled_are_refused_and_shifted_ones_noted():
    recycled = bftest.from_estimates(FILES / "recycled.csv")
    whole = bftest.from_estimates(FILES / "polr.csv")
    assert recycled.estimates.equals(whole.estimates.iloc[:5]) and not whole.test("InflHigh").notes
    with pytest.raises(InputError, match="only repeats an earlier one"):
        recycled.test("Medium|High = 0")
    assert "wrong rows" in notes(bftest.from_estimates(FILES / "shifted.csv").test("wt = 0"))
    assert "wrong rows" not in notes(bftest.from_estimates(FILES / "collinear.csv").test("wt = 0"))


def test_names_that_mean_something_else_in_a_table(scratch):
    Path("m.csv").write_text(
        ",estimate,estimate,na,1.10,mean\n"
        "estimate,1,1,0,0,0\nna,2,0,1,0,0\n1.10,3,0,0,1,0\nmean,4,0,0,0,1\n"
    )
    assert wald("m.csv", "estimate + na + `1.10` + mean") == pytest.approx(81 / 4)


def test_the_commands(cli):
    Path("m.csv").write_text("path;estimate;std_error;n\na;0,6;0,2;80\nb;0,5;0,25;80\n")
    arguments = ("m.csv", "--estimates", "--df", 30, "--json")
    found = json.loads(cli("test", *arguments, "--null", "a*b = 0").stdout)
    assert found["recommended"]["p_value"] == pytest.approx(2 * stats.t.sf(2, 30))
    assert found["reference"] == "F(1, 30)" and "independent" in found["covariance"]
    sets = json.loads(cli("interval", *arguments, "--of", "a", "--plot", "a.svg").stdout)
    ((low, high),) = sets["quantities"][0]["recommended"]["set"]
    assert [low, high] == pytest.approx(stats.t.interval(0.95, 30, 0.6, 0.2))
    assert Path("a.svg").exists()
    for option in (["--formula", "y ~ x"], ["--huber"], ["--cluster", "g"], ["--bootstrap", 99]):
        refusal = cli("test", *arguments, "--null", "a = 0", *option, status=2).stderr
        assert f"{option[0]}: " in refusal and "only the estimates" in refusal
    on_data = ("stackloss.csv", "--formula", "STACKLOSS ~ .", "--null", "AIRFLOW = 1")
    assert "--df goes with --estimates" in cli("test", *on_data, "--df", 3, status=2).stderr


@pytest.mark.parametrize(
    "text, cause",
    [
        (",a,b\na,1,0\nb,0,1", "no column 'estimate'"),
        ("estimate,a,b\n1,1,0\n2,0,1", "no column of names"),
        ("std_error,estimate,name\n1,1,a", "no column of names"),
        ("model,term,estimate,std_error\nm,a,1,1", "two columns come before"),
        (",estimate\na,1\nb,2", "no covariances"),
        ("term,estimate,std.error,p.value\na,1,1,0.3", "'std.error'.*If the estimates are indep"),
        (",estimate,std_error,a\na,1,1,1", "more than one std_error or matrix"),
        (",estimate,V1,V2\na,1,1,0\nb,2,0,1", "the rows are a, b, and the columns are V1, V2"),
        (",estimate,a,c\na,1,1,0\nb,2,0,1", "no column for b, and there is no estimate for c"),
        (",estimate,a,a\na,1,1,0\nb,2,0,1", "two columns are called 'a'"),
        (",estimate,a,b\na,1,1,0\na,2,0,1", "row 3: 'a' is there twice"),
        (",estimate,std_error\na,1,1\n,2,1", "row 3: the name is missing"),
        (",estimate,std_error\na,1.5**,1\nb,2,1", r"row 2, column 'estimate': '1.5\*\*' is not a"),
        (",estimate,std_error\na,1.5,(0.2)\nb,2,0.1", r"row 2, column 'std_error': '\(0.2\)'"),
        (",estimate,std_error\na,1.5,Inf", "row 2, column 'std_error'"),
        (",estimate,std_error\na,1,-1", "standard error of a is negative"),
        (",estimate,std_error\na,NA,NA", "no estimate to test"),
        (",estimate,a,b\na,1,1,0.5\nb,2,0.1,1", "not symmetric"),
        (",estimate,a,b\na,1,1,2\nb,2,2,1", "not positive semi-definite"),
    ],
)
def test_what_is_wrong_with_a_file_is_named(scratch, text, cause):
    Path("m.csv").write_text(text + "\n")
    with pytest.raises(InputError, match=f"^m.csv.*{cause}"):
        bftest.from_estimates("m.csv")


@pytest.mark.parametrize(
    ("name", "null", "z"),
    [
        ("esttab", "x/z = 1", 2),
        ("lavaan", "a*b = 0", 3),
        ("stata", "[2]x = [3]x", 2),
        ("stata", "[2]_b[x] = _b[3:x]", 2),
        ("stata", "_b[/lnsig] = 0", 3),
        ("emmeans", "`1` = `2`", (44.5555555555555 - 28.2222222222222) / 26.5977366255144**0.5),
    ],
)
def test_files_as_other_programs_write_them(name, null, z):
    found = bftest.from_estimates(FAULTS / f"{name}.csv").test(null)
    assert found.recommended["statistic"] == pytest.approx(z**2)


def test_repeated_rows_that_differ_are_still_refused(scratch):
    text = (FAULTS / "lavaan.csv").read_text()
    Path("e.csv").write_text(text.replace('"b",0.3,0,', '"b",0.4,0,', 1))
    with pytest.raises(InputError, match="'b' is there twice"):
        bftest.from_estimates("e.csv")


def test_a_zero_that_has_a_variance_gets_a_caution_beside_the_answer():
    printed = str(bftest.from_estimates(FAULTS / "arima.csv").interval("ar1 + ar3"))
    assert printed.index("Caution:  ar3 is exactly 0") < printed.index("Model:")


def test_esttabs_cells_after_a_program_has_quoted_them_again(scratch):
    pd.read_csv(FAULTS / "esttab.csv", dtype=str).to_csv("e.csv", index=False)
    found = bftest.from_estimates("e.csv").test("x/z = 1")
    assert found.recommended["statistic"] == pytest.approx(4)
