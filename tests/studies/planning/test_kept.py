"""A study leaves out the rows that `test` leaves out."""

import json

import pandas as pd
import pytest

import bftest
from bftest.studies.engine.replay import replay
from bftest.studies.planning import Plan, load_study
from tests.helpers import FAULTS


def test_a_singleton_is_left_out(cli):
    line = ["--config", FAULTS / "singleton.yaml"]
    assert "up to 1 in a sample" in " ".join(cli("simulate", *line).stdout.split())
    assert not pd.read_csv("results.csv").query("statistic != 'rec'").failures.any()
    found = json.loads(cli("replay", *line, "--replication", 1, "--json").stdout)
    assert found["tests"]["EWC"]["statistic"] == pytest.approx(14.25, abs=0.005)


def sparse_counts(clusters, shift, **changes):
    return {
        "sample_sizes": 3 * clusters,
        "replications": 60,
        "data": {
            "clusters": clusters,
            "regressors": {"x": "normal()"},
            "outcome": f"poisson(exp(b*x + {shift}))",
            "parameters": {"b": 0.3},
        },
        "model": {"estimator": "poisson", "index": "b*x", "absorb": "cluster"},
        "hypotheses": {"h": "b = 0.3"},
        "statistics": {"W": "wald(h, covariance=CR1, reference=F)"},
    } | changes


@pytest.mark.parametrize(("clusters", "shift"), [(15, -1), (5, -1.5)])
def test_each_sample_leaves_out_its_own_levels_of_zeros(cli, tmp_path, clusters, shift):
    study = sparse_counts(clusters, shift)
    (tmp_path / "s.yaml").write_text(json.dumps(study))
    cli("simulate", "--config", "s.yaml", "--replicates", "all.csv")
    saved, plan = pd.read_csv("all.csv", index_col="replication").W, Plan(*load_study(study))
    assert list(saved.index) == list(range(1, 61))
    sizes, options = set(), {"family": "poisson", "absorb": "cluster", "cluster": "cluster"}
    for number in range(1, 21):
        data = pd.DataFrame(replay(plan, plan.cells[0], number)["data"])
        try:
            result = bftest.test(data, "y ~ x", "x = 0.3", **options)
        except (bftest.InputError, bftest.ComputationError):
            assert pd.isna(saved[number])
            continue
        sizes.add(result.n)
        found = result.tests.statistic.get("W", float("nan"))
        assert found == pytest.approx(saved[number], rel=1e-5, nan_ok=True)
    assert len(sizes) > 1
