import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from bftest.cli import main
from tests.helpers import REFERENCE, ROOT, SMALL

LABELS = ["W", "W*", "BF", "BF*", "BFc", "LM", "D"]


def counts(frame):
    return frame.pivot_table("rejections", ["k", "n"], "statistic", sort=False)[LABELS]


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    path = tmp_path_factory.mktemp("table1") / "results.csv"
    result = CliRunner().invoke(
        main, ["simulate", "--config", "table1.yaml", "--output", str(path)]
    )
    assert result.exit_code == 0
    return path, result.stdout


def test_published_table(published, cli):
    path, printed = published
    theirs = pd.read_csv(ROOT / "bftest/reporting/published/table1.csv")
    theirs["rejections"] = (theirs.rate * theirs.replications).round()
    gaps = (counts(pd.read_csv(path)) - counts(theirs)).abs().max()
    assert gaps[["W", "W*", "BF", "LM", "D"]].max() == 0
    assert gaps[["BF*", "BFc"]].max() <= 3
    assert "8,848 restricted fits" in printed
    assert "table1-corrected.yaml" in printed
    assert "112 of 112 cells agree" in cli("report", path, "--against", "table1").stdout
    lines = cli("report", path, "--format", "markdown").stdout.replace("†", "").splitlines()
    shown = [[cell.strip() for cell in line.split("|")[3:10]] for line in lines[4:20]]
    paper = pd.read_csv(REFERENCE / "table1-printed.csv", dtype=str)
    assert shown == paper[LABELS].to_numpy().tolist()


def test_corrected_table(cli):
    cli("simulate", "--config", "table1-corrected.yaml")
    expected = pd.read_csv(REFERENCE / "table1-corrected.csv", index_col=["k", "n"])
    assert (counts(pd.read_csv("results.csv")) == expected).all(axis=None)
    assert "wrong root" in cli("report", "results.csv", "--against", "table1", status=1).stdout


@pytest.mark.parametrize(("label", "gap", "status"), [("W", 1, 1), ("BF*", 3, 0), ("BFc", -4, 1)])
def test_tolerance_without_provenance(cli, label, gap, status):
    frame = pd.read_csv(ROOT / "results" / "table1.csv")
    frame.loc[frame.statistic.eq(label).idxmax(), "rejections"] += gap
    frame["rate"] = frame.rejections / frame.replications
    frame["mcse"] = np.sqrt(frame.rate * (1 - frame.rate) / frame.replications)
    frame.to_csv("edited.csv", index=False)
    assert f"{gap:+d}" in cli("report", "edited.csv", "--against", "table1", status=status).stdout


def test_other_random_numbers_are_compared_in_standard_errors(cli, tmp_path):
    (tmp_path / "s.yaml").write_text(SMALL)
    cli("simulate", "--config", "s.yaml")
    report = " ".join(cli("report", "results.csv", "--against", "table1").stdout.split())
    assert "in Monte Carlo standard errors" in report
    assert "between about 0.22 and 0.28" in report
