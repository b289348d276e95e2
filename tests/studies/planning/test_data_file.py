import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bftest
from tests.cases.series import study
from tests.helpers import STACKLOSS, within_binomial


def test_a_data_file_gives_the_exact_power_at_its_design(cli):
    Path("plant").mkdir()
    STACKLOSS.rename(columns={"AIRFLOW": "air flow"}).assign(y="text", b=0).to_csv("plant/d.csv")
    config = study({"x": "log(`air flow`)"}, "a + b*x + WATERTEMP", [10, 21], file="d.csv")
    config |= {"replications": 40_000, "hypotheses": {"h": "b = 3"}}
    config["statistics"] = {"F": "wald(h, reference=F)"}
    Path("plant/s.yaml").write_text(json.dumps(config))
    cli("simulate", "--config", "plant/s.yaml")
    for n, count in pd.read_csv("results.csv")[["n", "rejections"]].to_numpy():
        shift = 2.5**2 * n * np.log(STACKLOSS.AIRFLOW[:n]).var(ddof=0)
        assert within_binomial(
            count, 40_000, stats.ncf.sf(stats.f.isf(0.05, 1, n - 2), 1, n - 2, shift)
        )


def test_a_data_file_is_refused_unread_if_it_is_huge_or_no_file(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(10**9 + 1)  # sparse, so it takes no room
    for path, cause in (
        (tmp_path / "huge.csv", "has over 1,000,000,000 bytes"),
        (tmp_path, "folder"),
    ):
        with pytest.raises(bftest.InputError, match=f"key 'data.file': .*{cause}"):
            bftest.simulate(study({"x": "normal()"}, file=str(path)))


@pytest.mark.parametrize("n", [15, 21])
def test_rows_of_a_data_file_that_are_left_out_get_a_note(cli, n):
    config = study({"x": "AIRFLOW"}, "a + b*x", n, file="stackloss.csv") | {"replications": 10}
    Path("s.yaml").write_text(json.dumps(config))
    for run in (cli("simulate", "--config", "s.yaml"), cli("report", "results.csv")):
        assert ("21 rows, and a sample is its first n" in " ".join(run.stdout.split())) == (n < 21)
