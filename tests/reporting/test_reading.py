import csv
import shutil
from pathlib import Path

import pandas as pd
import pytest

from tests.cases.measured import OMITTED, run
from tests.cases.results import LINES, TABLE1

SAVED = {
    "excel": lambda f: f.to_csv(sep=";", decimal=",", index=False, lineterminator="\r\n").encode(
        "utf-8-sig"
    ),
    "unicode text": lambda f: f.to_csv(sep="\t", index=False).encode("utf-16"),
    "write.csv": lambda f: f.to_csv(quoting=csv.QUOTE_NONNUMERIC).encode(),
    "read back by R": lambda f: f.to_csv(index_label="X").encode(),
    "reordered": lambda f: f.iloc[:, ::-1].to_csv(index=False).encode(),
    "recased": lambda f: f.rename(columns=str.upper).to_csv(index=False).encode(),
    "blank rows": lambda f: f.to_csv(index=False).replace("\n", "\n\n,,,,,,,,\n", 5).encode(),
    "rounded": lambda f: f.round(3).to_csv(index=False).encode(),
    "percentages": lambda f: (
        f.assign(rate=f.rate.map("{:.1%}".format)).to_csv(index=False).encode()
    ),
    "thousands": lambda f: f.assign(replications="10,000").to_csv(index=False).encode(),
}


@pytest.mark.parametrize("name", SAVED)
@pytest.mark.parametrize("with_provenance", [True, False])
def test_a_resaved_file_gives_the_same_report(cli, name, with_provenance):
    shutil.copy(TABLE1, "results.csv")
    if with_provenance:
        shutil.copy(TABLE1.with_suffix(".json"), "results.json")
    Path("saved.csv").write_bytes(SAVED[name](pd.read_csv(TABLE1)))
    assert cli("report", "saved.csv").stdout == cli("report", "results.csv").stdout


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("".join(LINES[:40]), "row 40: the file ends with no row for BFc at k = 2, n = 50"),
        ("".join(LINES[:40]) + LINES[40][:18], "row 41"),
        ("".join(LINES) + LINES[5], "row 114: it repeats"),
        (
            "".join(LINES).replace(",2461,", ",2561,"),
            "row 3: rate is 0.2461, but the counts give 0.2561",
        ),
        ("".join(LINES).replace(",2461,", ",24610,"), "row 3: rejections and failures"),
        ("".join(LINES).replace(",2461,", ",many,"), "row 3, column 'rejections'"),
        ("a,b\n1,2\n", "column 'n' is missing"),
    ],
    ids=range(7),
)
def test_damaged_results_are_refused(cli, text, message):
    Path("results.csv").write_text(text)
    assert message in cli("report", "results.csv", status=2).stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["excel", "unicode text", "write.csv", "read back by R", "reordered", "recased"]
)
def test_resaved_measures_give_the_same_report(cli, name):
    run(cli, OMITTED | {"grid": {"g": [1, "1/3"]}, "estimates": {"e": "estimate(g*b/c)"}})
    Path("saved.csv").write_bytes(SAVED[name](pd.read_csv("results.estimates.csv")))
    expected = cli("report", "results.estimates.csv").stdout
    assert cli("report", "saved.csv").stdout == expected
    Path("results.json").unlink()
    alone = " ".join(cli("report", "saved.csv").stdout.split("§ A")[0].split())
    assert alone == " ".join(expected.split("§ A")[0].split()).replace(
        "The interval is the delta method's, at 95%.",
        "Without a provenance file, an interval is taken to be at 95%.",
    )


@pytest.mark.slow
def test_damaged_measures_are_refused(cli):
    def refusal(lines):
        Path("results.estimates.csv").write_text("".join(lines))
        return cli("report", "results.csv", status=2).stderr

    run(cli, OMITTED)
    lines = Path("results.estimates.csv").read_text().splitlines(keepends=True)
    assert "it has 24 of the 48 rows" in refusal(lines[:25])
    assert "no row for ratio at scenario = strong, n = 60, measure = mean_length" in refusal(
        lines[:-1]
    )
    assert "row 49" in refusal([*lines[:-1], lines[-1][:-4]])
    assert "row 50: it repeats" in refusal([*lines, lines[3]])
    assert "Did you mean rmse" in refusal([line.replace("rmse", "mse") for line in lines])
