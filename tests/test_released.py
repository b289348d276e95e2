"""The two promises: programs written for release 0.1 still run, and what it stored still opens."""

import json
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from bftest.simulation.checkpoints import Checkpoint
from bftest.study.loading import load_study
from bftest.study.plan import Plan

RELEASED = Path(__file__).parent / "released"
STUDIES = sorted(path.stem for path in RELEASED.glob("studies/*.yaml"))
COMMANDS = (RELEASED / "commands.txt").read_text().splitlines()
PROSE = {"notes", "reason", "explanation"}
ROUNDING = {"residual", "largest_difference"}


def assert_holds(new, old, path=""):
    """Everything in `old` is in `new`. Keys may be added and sentences reworded."""
    if isinstance(old, dict):
        assert [key for key in new if key in old] == list(old), path
        for key in old.keys() - PROSE - ROUNDING:
            assert_holds(new[key], old[key], f"{path}/{key}")
    elif isinstance(old, list):
        assert len(new) == len(old), path
        for position, pair in enumerate(zip(new, old, strict=True)):
            assert_holds(*pair, f"{path}/{position}")
    elif isinstance(old, float) and "bootstrap" not in path:
        assert new == pytest.approx(old, rel=1e-6, abs=1e-12), path
    else:
        assert new == old, path


def assert_same_counts(path, name):
    assert Path(path).read_text() == (RELEASED / "results" / f"{name}.csv").read_text()


@pytest.mark.parametrize("name", [name for name in STUDIES if not name.startswith("long-")])
def test_a_stored_study_keeps_its_counts(cli, name):
    cli("simulate", "--config", RELEASED / "studies" / f"{name}.yaml", "--workers", 1)
    assert_same_counts("results.csv", name)
    old = json.loads((RELEASED / "results" / f"{name}.json").read_text())
    del old["versions"]
    assert_holds(json.loads(Path("results.json").read_text()), old)


@pytest.mark.parametrize("name", STUDIES)
def test_stored_results_open(cli, name):
    report = cli("report", RELEASED / "results" / f"{name}.csv")
    assert not report.stderr
    stored = pd.read_csv(RELEASED / "results" / f"{name}.csv")
    assert all(
        f"{rate:.3f}" in report.stdout
        for rate in stored.rejections / (stored.replications - stored.failures)
    )


@pytest.mark.parametrize("name", [name for name in STUDIES if name.startswith("long-")])
def test_a_stored_checkpoint_resumes(cli, name):
    shutil.copytree(RELEASED / "checkpoints", ".", dirs_exist_ok=True)
    extra = ["--replicates", "replicates.csv"] if name == "long-replicates" else []
    study = RELEASED / "studies" / f"{name}.yaml"
    message = cli("simulate", "--config", study, "--output", f"{name}.csv", *extra).stderr
    assert "Resuming" in message
    assert ": 0 of" not in message
    assert_same_counts(f"{name}.csv", name)
    if extra:
        new, old = (pd.read_csv(Path(p, "replicates.csv")) for p in (".", RELEASED / "results"))
        assert list(new) == list(old)
        assert_allclose(new.select_dtypes("number"), old.select_dtypes("number"), 1e-6)


@pytest.mark.parametrize("number", range(1, len(COMMANDS) + 1))
def test_a_command_prints_the_same_values(cli, monkeypatch, number):
    monkeypatch.chdir(RELEASED)
    new = json.loads(cli(*shlex.split(COMMANDS[number - 1]), "--json").stdout)
    assert_holds(new, json.loads((RELEASED / "commands" / f"{number}.json").read_text()))


def test_a_program_gets_the_same_values():
    run = subprocess.run([sys.executable, RELEASED / "program.py"], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert_holds(json.loads(run.stdout), json.loads((RELEASED / "program.json").read_text()))


def test_blocks_that_a_correction_may_change_are_run_again(cli):
    shutil.copytree(RELEASED / "checkpoints", ".", dirs_exist_ok=True)
    study = RELEASED / "studies" / "long-nonlinear.yaml"
    checkpoint = Checkpoint(Path("long-nonlinear.csv"), Plan(*load_study(study)), False)
    stored = json.loads(checkpoint.path.read_text())
    stored["jobs"][0][0][0][-1][:2] = [999, 1]  # as if a restricted fit had once beaten θ̂
    stored["checksum"] = checkpoint._checksum(stored)
    checkpoint.path.write_text(json.dumps(stored))
    assert (
        "run again" in cli("simulate", "--config", study, "--output", "long-nonlinear.csv").stderr
    )
    assert_same_counts("long-nonlinear.csv", "long-nonlinear")
