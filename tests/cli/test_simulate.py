import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bftest
from tests.cases.studies import OWN, small
from tests.helpers import SMALL


@pytest.mark.parametrize("output", ["missing/results.csv", ".", "s.yaml", "results.json"])
def test_a_bad_output_is_found_before_the_run(cli, output):
    Path("s.yaml").write_text(small("400", "1e9"))
    assert output in cli("simulate", "--config", "s.yaml", "--output", output, status=2).stderr


def test_results_follow_the_contract_and_are_never_lost(cli):
    Path("s.yaml").write_text(SMALL)
    cli("simulate", "--config", "s.yaml")
    first = Path("results.csv").read_text()
    assert first.startswith(
        "k,n,statistic,alpha,replications,failures,rejections,rate,mcse\n2,25,W,"
    )
    cli("simulate", "--config", "s.yaml")
    assert not Path("results.1.csv").exists()
    assert "results.1.csv" in cli("simulate", "--config", "s.yaml", "--seed", 2).stderr
    assert Path("results.1.csv").read_text() == first != Path("results.csv").read_text()
    assert json.loads(Path("results.1.json").read_text())["study"]["seed"] == 1
    stored = json.loads(Path("results.json").read_text())
    assert stored["format_version"] == 1
    assert bftest.simulate(stored["study"]).rejections.equals(pd.read_csv("results.csv").rejections)


def test_failures_are_counted_and_shown(cli):
    Path("s.yaml").write_text("k: 0.5\nsample_sizes: 10\nreplications: 500\n")
    printed = cli("simulate", "--config", "s.yaml", "--replicates", "each.csv").stdout
    each, rows = pd.read_csv("each.csv"), pd.read_csv("results.csv", index_col="statistic")
    negative = each["estimate:beta"] < 0
    assert rows.failures["W*"] == negative.sum() > 0 == rows.failures["LM"]
    assert (each["status:W*"] == np.where(negative, "non-finite", "ok")).all()
    assert rows.rate["W*"] == pytest.approx((each["W*"].dropna() > stats.chi2.isf(0.05, 1)).mean())
    assert f"[{negative.sum()}]" in printed


def test_a_cell_with_no_success_has_no_rate(cli):
    Path("s.yaml").write_text(OWN.replace("normal(0, 1)", "1"))
    cli("simulate", "--config", "s.yaml")
    assert Path("results.csv").read_text().splitlines()[1] == "30,W,0.05,50,50,0,,"
    assert "n/a [50]" in cli("report", "results.csv", "--plot", "empty.png").stdout
