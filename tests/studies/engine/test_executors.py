import multiprocessing
import subprocess
import sys

import numpy as np
import pytest

import bftest
from bftest.studies.engine import executors


def rejections(seed):
    config = {"k": np.arange(2, 4), "sample_sizes": np.int64(25), "replications": 20_000}
    config["data"] = {
        "parameters": {"gamma": np.int32(1), "beta": np.float32(1)},
        "regressors": {"x1": "uniform(0, 1)", "x2": "uniform(0, 1)"},
    }
    return bftest.simulate(config, seed=seed, workers=np.int64(2)).rejections.tolist()


@pytest.mark.slow
def test_simulate_inside_a_pool_and_with_numpy_numbers():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.map(rejections, np.arange(1)) == [rejections(0)]


def test_windows_allows_61_workers(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    assert executors.most_workers() == 61


@pytest.mark.slow
def test_a_missing_main_guard_is_named(tmp_path):
    (tmp_path / "script.py").write_text(
        "import bftest, bftest.studies.engine.executors as e\ne.START_METHOD = 'spawn'\n"
        "bftest.simulate('goh-king', workers=2)\n"
    )
    run = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True)
    assert "__main__" in run.stderr.splitlines()[-1]
    assert "memory" not in run.stderr
