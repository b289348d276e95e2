"""The engine's promises, for a study with users' functions in processes of their own."""

import gc
import json
import tracemalloc
from pathlib import Path

import pytest

import bftest
from bftest.studies.engine import blocks
from tests.cases.functions import as_test, save
from tests.cases.long_runs import EAGER, checkpoint, finish

CODE = """
import random, time, warnings
from scipy import stats
from beside import shrink
SHIFTS = np.random.normal(size=3)
rng = np.random.default_rng()

def draw(sample):
    time.sleep(0.0003)
    return {"x": stats.t.rvs(5, size=sample.n) + SHIFTS[0] * rng.normal()}

def noisy(sample):
    if random.random() < 0.01:
        raise ValueError(f"{sample['x'][0]} is unlucky")
    if sample["y"][0] > 4:
        warnings.warn("a large first value")
    value = shrink(sample.fit().estimates["b"]) + np.random.normal() / 9
    return {"test": {"statistic": value}, "slope": {"estimate": value, "std_error": 0.3}}

@bftest.batched
def fast(sample):
    return {"p_value": sample.result("W").p_value * sample.rng.random(sample.shape[0])}
"""
STUDY = {
    "sample_sizes": 20,
    "replications": 2500,
    "grid": {"c": [0, 0.5]},
    "null_at": {"c": 0},
    "data": {"draw": "python(draw)", "parameters": {"b": "c"}},
    "model": {"mean": "b*x"},
    "hypotheses": {"h": "b = 0"},
    "statistics": {
        "W": "wald(h)",
        "fast": "python(fast)",
        "noisy": "python(noisy, result=test, reference=simulated, alternative=greater)",
    },
    "estimates": {"noisy": "python(noisy, result=slope, truth=b)"},
}
FILES = ("results.csv", "results.estimates.csv", "results.json", "each.csv")
SPAWN = "import bftest.studies.engine.executors as e; e.START_METHOD = 'spawn'; " + EAGER


def taken(names=FILES):
    found = [Path(name).read_bytes() for name in names]
    for name in names:
        Path(name).unlink()
    return found


@pytest.fixture
def command(scratch):
    Path("beside.py").write_text("def shrink(b): return 0.9 * b")
    return "simulate", *save(STUDY, CODE), "--replicates", "each.csv"


def counting(folder):
    """Whether the checkpoint is of the pass that counts, and has logged a problem."""
    return json.loads(checkpoint(folder).read_text())["problems"]


@pytest.mark.slow
def test_the_bytes_are_the_same_on_any_workers_and_after_a_kill(command, spawn, tmp_path):
    finish(spawn("-c", EAGER, *command, "--workers", 1))
    expected = taken()
    for program in (EAGER, SPAWN):
        finish(spawn("-c", program, *command, "--workers", 2))
        assert taken() == expected
    process = spawn("-c", EAGER, *command, "--workers", 2)
    while not counting(tmp_path):
        assert process.poll() is None
    process.kill()
    process.wait()

    Path("beside.py").write_text("def shrink(b): return 0.75 * b")
    assert "Resuming" not in finish(spawn("-c", EAGER, *command))
    assert taken()[1] != expected[1]
    Path("beside.py").write_text("def shrink(b): return 0.9 * b")
    assert "Resuming" in finish(spawn("-c", EAGER, *command, "--workers", 1))
    assert taken() == expected


@pytest.mark.slow
def test_and_on_a_cluster_whose_workers_lack_the_files(cluster, spawn, tmp_path, monkeypatch):
    address, worker, _ = cluster
    worker("--nthreads", 2)
    (tmp_path / "own").mkdir()
    monkeypatch.chdir(tmp_path / "own")
    Path("beside.py").write_text("def shrink(b): return 0.9 * b")
    save(STUDY, CODE)
    command = ("-c", EAGER, "simulate", "--config", "own/s.yaml", "--code", "own/mine.py")
    command += ("--output", "own/results.csv", "--replicates", "own/each.csv")
    finish(spawn(*command))
    expected = taken()
    finish(spawn(*command, "--scheduler", address))
    assert taken() == expected

    save(STUDY, CODE.replace("    value = ", "    from beside import shrink\n    value = "))
    refused = finish(spawn(*command, "--scheduler", address), 2)
    assert "on a worker, but not here" in refused and "beside" in refused


NOTEBOOK = """
import pathlib, bftest.studies.engine.executors as e
from IPython.core.interactiveshell import InteractiveShell
e.START_METHOD = "spawn"
shell = InteractiveShell()
shell.run_cell(pathlib.Path("mine.py").read_text().replace("np.random.normal(size=3)", "[1]"))
shell.run_cell(
    "functions = {'draw': draw, 'noisy': noisy, 'fast': fast}\\n"
    "bftest.simulate('s.yaml', functions=functions, output='results.csv', workers=2)"
).raise_error()
"""


@pytest.mark.slow
def test_and_from_a_notebook(command, spawn, tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    finish(spawn("-c", NOTEBOOK))
    source = json.loads(Path("results.json").read_text())["code"]["source"]
    assert source["noisy"][0] == "def noisy(sample):" and "shrink" in source
    found = taken(FILES[:2])
    save(STUDY, CODE.replace("np.random.normal(size=3)", "[1]"))
    finish(spawn("-c", EAGER, *command))
    assert taken(FILES[:2]) == found


@pytest.mark.slow
@pytest.mark.parametrize("wrap", [lambda f: f, bftest.batched])
def test_memory_does_not_grow_with_the_replications(wrap, monkeypatch):
    def failing_often(sample):
        if (sample["x"][..., 0] > 2).any():
            raise ValueError(sample["x"].tobytes().hex())
        return {"reject": sample["x"][..., 1] > 0}

    # The setting that keeps freed memory takes a block which would hide any growth.
    monkeypatch.setattr(blocks, "keep_freed_memory", lambda: None)
    peaks = []
    for replications in (10, 20_000, 100_000):
        gc.collect()  # so that each run frees the exceptions of its first trials at the same points
        tracemalloc.start()
        as_test(wrap(failing_often), replications=replications)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1]
