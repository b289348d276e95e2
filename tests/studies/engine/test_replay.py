import json
from pathlib import Path

import pandas as pd
import pytest


@pytest.mark.parametrize("generator", ["numpy", "R"])
def test_longer_runs_keep_earlier_replications_and_each_can_be_replayed(cli, generator):
    Path("s.yaml").write_text(
        f"k: [2, 3]\nsample_sizes: 5000\nreplications: 900\ngenerator: {generator}"
    )
    cli("simulate", "--config", "s.yaml", "--replicates", "long.csv")
    cli("simulate", "--config", "s.yaml", "--replicates", "short.csv", "--replications", 450)
    long, short = (
        pd.read_csv(name, index_col=["k", "replication"]) for name in ("long.csv", "short.csv")
    )
    pd.testing.assert_frame_equal(long.loc[short.index], short, rtol=1e-9)
    assert long["estimate:beta"].nunique() == 900
    line = ("replay", "--config", "s.yaml", "--at", "k=3", "--replication", 817)
    found = json.loads(cli(*line, "--json", "--data", "sample.csv").stdout)
    assert found["tests"]["W*"]["statistic"] == pytest.approx(long["W*"][3, 817], rel=1e-13)
    refit = cli("test", "sample.csv", "--formula", "y ~ 0 + x1 + x2", "--null", "x2 = 1", "--json")
    assert json.loads(refit.stdout)["estimates"]["x2"]["estimate"] == pytest.approx(
        found["estimates"]["beta"]
    )
    assert "under linear" in cli(*line).stdout
    assert "2, 3" in cli("replay", "--config", "s.yaml", "--replication", 1, status=2).stderr
