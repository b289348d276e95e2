import json
from pathlib import Path

import pandas as pd
import pytest

from bftest.reporting.answer_files import read_answers
from tests.cases.answers import ODD, WAGES, results, save_answers
from tests.helpers import ROOT

LINE = ("mroz.csv", "--formula", WAGES)


def test_output_writes_the_frame_and_still_prints_the_result(cli):
    printed = cli("interval", *LINE, "--of", "return = educ", "--output", "a.csv").stdout
    assert printed.startswith("Report:   return = 0.107")
    expected = results()["ols"].to_frame().head(1)
    pd.testing.assert_frame_equal(pd.read_csv("a.csv"), expected, check_dtype=False)
    saved = cli("test", *LINE, "--null", "educ = 0", "--json", "--output", "t.json").stdout
    assert Path("t.json").read_text() == saved
    cli("test", *LINE, "--null", "educ = 0", "--output", "t.md")
    assert "| educ = 0 |" in Path("t.md").read_text()


def test_a_csv_of_several_names_them_and_runs_nothing_in_a_spreadsheet(cli):
    cli("report", *save_answers(), "--output", "all.csv")
    table = pd.read_csv("all.csv")
    assert table.specification.tolist() == ["ols"] * 3 + ["weak_iv", "joint"]
    assert table.name[1] == f"'{ODD}" and table.set[3] == "no answer"


def test_powershell_may_have_saved_it(cli):
    save_answers()
    Path("wide.json").write_text(Path("ols.json").read_text(), "utf-16")
    assert cli("report", "wide.json").stdout == cli("report", "ols.json").stdout


@pytest.mark.parametrize("release", ["0.1", "0.2", "0.3"])
def test_the_answers_of_every_release_open(release):
    paths = list((ROOT / "tests" / "released" / release / "commands").glob("*.json"))
    saved = {path: json.loads(path.read_text()) for path in paths}
    tests = {path: each for path, each in saved.items() if "null" in each and "tests" in each}
    assert tests
    for path, content in tests.items():
        (answer,) = read_answers(path)
        best = content.get("recommended")
        assert answer.p_value == best["p_value"] if best else not answer.method
    for path in (path for path, each in saved.items() if "level" in each):
        for answer, own in zip(read_answers(path), saved[path]["quantities"], strict=True):
            assert len(answer.pieces) == len((own.get("recommended") or {}).get("set", ()))


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text[: len(text) // 2],
        lambda text: text.replace('"name": "return"', '"name": 5'),
        lambda text: text.replace('"level": 0.95', '"level": "high"'),
        lambda text: text.replace('"set": [[', '"set": [["x", '),
        lambda text: text.replace('"level": 0.95', '"level": NaN'),
        lambda text: f"```json\n{text}\n```",
        lambda text: "{}",
    ],
)
def test_a_damaged_file_is_refused(cli, damage):
    save_answers()
    Path("bad.json").write_text(damage(Path("ols.json").read_text()))
    assert "bad.json: it is not the whole answer" in cli("report", "bad.json", status=2).stderr


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (("report", "ols.json", "--percent"), "--percent is for the results of a study"),
        (("report", "ols.json", "d.csv"), "d.csv: it is no saved answer"),
        (("report", "ols.json", "--output", "ols.json"), "already uses that file"),
        (("report", "ols.json", "joint.json", "--label", "ols=joint"), "would have one name"),
        (("report", "joint.json", "--plot", "f.png"), "Give those of interval"),
        (("interval", "d.csv", "--formula", "y ~ x", "--of", "x", "--output", "d.csv"), "already"),
        (("interval", *LINE, "--of", "educ", "--output", "a.xlsx"), "Use .csv, .json, .txt"),
        (("interval", *LINE, "--of", "educ", "--figure", "forest"), "--figure needs --plot"),
    ],
)
def test_refusals(cli, line, message):
    save_answers()
    Path("d.csv").write_text("x,y\n1,2\n")
    assert message in cli(*line, status=2).stderr


def test_a_table_keeps_the_side_the_level_and_the_cautions(cli):
    cli("test", *LINE, "--null", "0.1 = educ", "--alternative", "greater", "--output", "t.csv")
    assert pd.read_csv("t.csv").name[0] == "'0.1 = educ against 0.1 > educ"
    assert "Save them as .json" in cli("report", "t.csv", status=2).stderr
    cli("interval", *LINE, "--of", "exper^2", "--level", "0.9", "--output", "a.json")
    assert "Caution: 'exper^2' was read as arithmetic" in cli("report", "a.json").stdout
    cli("report", "a.json", save_answers()[1], "--output", "both.csv")
    assert pd.read_csv("both.csv").level.tolist() == [0.9, 0.95]
