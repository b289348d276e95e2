"""The two promises: programs written for a release still run, and what it stored still opens."""

import json
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from bftest.studies.engine import checkpoints
from bftest.studies.engine.checkpoints import Checkpoint
from bftest.studies.planning.loading import load_study
from bftest.studies.planning.plan import Plan

RELEASED = Path(__file__).parent / "released"
RELEASES = ("0.1", "0.2", "0.3")
STUDIES = sorted(RELEASED.glob("*/studies/*.yaml"))
INTERRUPTED = [study for study in STUDIES if study.stem.startswith("long-")]
COMMANDS = {
    (release, number): line
    for release in RELEASES
    for number, line in enumerate((RELEASED / release / "commands.txt").read_text().splitlines(), 1)
}
PROSE = {"notes", "reason", "explanation", "rule"}  # the manual's rules have new numbers
ROUNDING = {"residual", "largest_difference"}
# Stored values that were wrong, with the right ones. docs/how-to/upgrading.md gives the reasons.
CORRECTED = {"0.2/program/models/12/n": pd.read_csv(RELEASED / "0.2" / "data.csv").trials.sum()}
# Stored advice that has been corrected, with the entries that differ now
EWC3, HC3 = (
    {"test": "MD", "covariance": name, "reference": "satterthwaite"} for name in ("EWC3", "HC3")
)
CORRECTED_ADVICE = {
    "0.3/7/recommended": EWC3 | {"statistic": 6.634349, "p_value": 0.02316479},
    "0.3/8/recommended": {"statistic": 0.003225277, "p_value": 0.9552018},
    "0.3/9/recommended": {"statistic": 3.169603, "p_value": 0.07553607},
    "0.3/12/recommended": HC3 | {"statistic": 4.582670, "p_value": 0.03404644},
    "0.3/19/quantities/0/recommended": EWC3 | {"set": [[0.8844418, 1.174454]]},
    "0.3/program/in_one_call/3/recommended": {"statistic": 19.15784, "p_value": 0.1429934},
    "0.3/program/tests/7/recommended": EWC3 | {"statistic": 6.634349, "p_value": 0.02316479},
    "0.3/program/intervals/7/recommended/x/w": EWC3 | {"set": [[1.109004, 1.892129]]},
}
# Stored studies with wrong results, and the statistics and estimates that have them
CORRECTED_LABELS = {"0.3/long-gradient": ["gradient"], "0.3/long-singleton": ["W", "EWC", "b"]}


def corrected_labels(study):
    return CORRECTED_LABELS.get(f"{study.parents[1].name}/{study.stem}", [])


def assert_holds(new, old, path=""):
    """Everything in `old` is in `new`. Keys may be added and sentences reworded."""
    if isinstance(old, dict):
        old = old | CORRECTED_ADVICE.get(path, {})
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
        assert new == CORRECTED.get(path, old), path


def assert_same_counts(path, study):
    stored = study.parents[1] / "results" / f"{study.stem}.csv"
    wrong = corrected_labels(study)
    new, old = (pd.read_csv(p, dtype=str) for p in (path, stored))
    # The error of a size-adjusted rate has been corrected.
    calls = load_study(study)[0].statistics
    adjusted = old.statistic.isin([label for label in calls if "simulated" in calls[label]])
    old["mcse"] = old.mcse.mask(adjusted, new.mcse)
    assert_frame_equal(new[~new.statistic.isin(wrong)], old[~old.statistic.isin(wrong)])
    if stored.with_suffix(".estimates.csv").exists():
        new, old = (pd.read_csv(Path(p).with_suffix(".estimates.csv")) for p in (path, stored))
        right = ~old.estimate.isin(wrong)
        assert_frame_equal(new[right], old[right], rtol=1e-6, atol=1e-12)


def studies(chosen):
    ids = [f"{study.parents[1].name}-{study.stem}" for study in chosen]
    return pytest.mark.parametrize("study", chosen, ids=ids)


@studies([study for study in STUDIES if study not in INTERRUPTED])
def test_a_stored_study_keeps_its_counts(cli, study):
    cli("simulate", "--config", study, "--workers", 1)
    assert_same_counts("results.csv", study)
    old = json.loads((study.parents[1] / "results" / f"{study.stem}.json").read_text())
    del old["versions"]
    assert_holds(json.loads(Path("results.json").read_text()), old)


@studies(STUDIES)
def test_stored_results_open(cli, study):
    results = study.parents[1] / "results" / f"{study.stem}.csv"
    report = cli("report", results)
    assert not report.stderr
    stored = pd.read_csv(results)
    assert all(f"{rate:.3f}" in report.stdout for rate in stored.rate.dropna())


@studies([study for study in STUDIES if "estimates:" in study.read_text()])
def test_stored_measures_open(cli, study):
    measures = study.parents[1] / "results" / f"{study.stem}.estimates.csv"
    report = cli("report", measures, "--digits", 4)
    assert not report.stderr
    stored = pd.read_csv(measures).query("measure == 'rmse'")
    assert all(f"{value:.4f}" in report.stdout for value in stored.value)


@studies(INTERRUPTED)
@pytest.mark.slow
def test_a_stored_checkpoint_resumes(cli, study):
    folder, name = study.parents[1], study.stem
    shutil.copytree(folder / "checkpoints", ".", dirs_exist_ok=True)
    extra = ["--replicates", "replicates.csv"] if name == "long-replicates" else []
    message = cli("simulate", "--config", study, "--output", f"{name}.csv", *extra).stderr
    assert "Resuming" in message
    is_corrected = bool(corrected_labels(study)) or "recommended(" in study.read_text()
    assert ("run again" in message) == is_corrected
    if is_corrected:
        cli("simulate", "--config", study, "--output", "fresh.csv")
        assert Path(f"{name}.csv").read_text() == Path("fresh.csv").read_text()
    else:
        assert ": 0 of" not in message
    assert_same_counts(f"{name}.csv", study)
    if extra:
        new, old = (pd.read_csv(Path(p, "replicates.csv")) for p in (".", folder / "results"))
        assert list(new) == list(old)
        assert_allclose(new.select_dtypes("number"), old.select_dtypes("number"), 1e-6)


@pytest.mark.parametrize(("release", "number"), COMMANDS)
def test_a_command_prints_the_same_values(cli, monkeypatch, release, number):
    monkeypatch.chdir(RELEASED / release)
    new = json.loads(cli(*shlex.split(COMMANDS[release, number]), "--json").stdout)
    old = json.loads(Path("commands", f"{number}.json").read_text())
    assert_holds(new, old, f"{release}/{number}")


@pytest.mark.parametrize("release", RELEASES)
@pytest.mark.slow
def test_a_program_gets_the_same_values(release):
    folder = RELEASED / release
    run = subprocess.run([sys.executable, folder / "program.py"], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    old = json.loads((folder / "program.json").read_text())
    assert_holds(json.loads(run.stdout), old, f"{release}/program")


def test_blocks_that_a_correction_may_change_are_run_again(cli):
    shutil.copytree(RELEASED / "0.1" / "checkpoints", ".", dirs_exist_ok=True)
    study = RELEASED / "0.1" / "studies" / "long-nonlinear.yaml"
    checkpoint = Checkpoint(Path("long-nonlinear.csv"), Plan(*load_study(study)), False)
    stored = json.loads(checkpoint.path.read_text())
    stored["jobs"][0][0][0][-1][:2] = [999, 1]  # as if a restricted fit had once beaten θ̂
    stored["checksum"] = checkpoint._checksum(stored)
    checkpoint.path.write_text(json.dumps(stored))
    assert (
        "run again" in cli("simulate", "--config", study, "--output", "long-nonlinear.csv").stderr
    )
    assert_same_counts("long-nonlinear.csv", study)


@pytest.fixture
def leave_a_checkpoint(cli, monkeypatch):
    """Run study.yaml, and keep its checkpoint as one of an earlier format."""

    def run(version):
        with monkeypatch.context() as old:
            old.setattr(checkpoints, "FORMAT", version)
            old.setattr(Checkpoint, "remove", lambda self: None)
            cli("simulate", "--config", "study.yaml")

    return run


LOGIT = "model: {estimator: logit, index: a + b*x}\n"
CORRECTED_STUDIES = {
    "ties": LOGIT + "statistics: {W: 'wald(h, reference=simulated)'}",
    "no maximum": "model: {mean: logistic(a + b*x)}",
    "side": LOGIT + "statistics: {W: 'wald(turned, alternative=less)'}",
    "its critical value": LOGIT
    + "statistics: {W: 'lm(turned, alternative=less, reference=simulated)'}",
    "none": LOGIT,
}


@pytest.mark.parametrize("correction", CORRECTED_STUDIES)
def test_a_checkpoint_of_format_2_keeps_only_what_no_correction_changes(
    cli, leave_a_checkpoint, correction
):
    Path("study.yaml").write_text(
        "sample_sizes: 40\nreplications: 50\ngrid: {t: [0]}\nnull_at: {t: 0}\n"
        "data: {regressors: {x: row() > 20}, outcome: bernoulli(0.5), parameters: {a: 0, b: t}}\n"
        "hypotheses: {h: b = 0, turned: {restriction: 0 = b, of: h}}\n"
        + CORRECTED_STUDIES[correction]
    )
    leave_a_checkpoint(version=2)
    fresh = Path("results.csv").read_text()
    message = cli("simulate", "--config", "study.yaml").stderr
    assert ("run again" in message) == (correction != "none")
    assert ("50 of 50" in message) == (correction == "none")
    assert Path("results.csv").read_text() == fresh


@pytest.mark.slow
@pytest.mark.parametrize(
    ("null", "statistic", "again"),
    [("a*b = 9.5", "lm", False), ("a*b = 9.5", "distance", True), ("a*b = -3", "lm", True)],
)
def test_one_of_format_2_keeps_only_blocks_in_which_no_fit_can_have_left_the_null(
    cli, leave_a_checkpoint, null, statistic, again
):
    Path("study.yaml").write_text(
        "sample_sizes: 40\nreplications: 20\nmodel: {mean: a*(1 - exp(-b*x))}\n"
        "data: {regressors: {x: row()/6}, parameters: {a: 19, b: 0.5}}\n"
        f"hypotheses: {{h: {null}}}\nstatistics: {{T: {statistic}(h)}}"
    )
    leave_a_checkpoint(version=2)
    assert ("run again" in cli("simulate", "--config", "study.yaml").stderr) == again


@pytest.mark.parametrize("reference", ["chi2", "simulated"])
@pytest.mark.parametrize(("null", "again"), [("pnorm(b) = 0.5", True), ("a*b = 0", False)])
def test_one_of_format_5_is_run_again_if_its_null_may_level_off(
    cli, leave_a_checkpoint, null, again, reference
):
    Path("study.yaml").write_text(
        "sample_sizes: 40\nreplications: 50\ngrid: {t: [0]}\nnull_at: {t: 0}\n"
        "data: {regressors: {x: row()/40}, parameters: {a: 1, b: t}}\nmodel: {mean: a + b*x}\n"
        f"hypotheses: {{h: {null}}}\nstatistics: {{D: 'distance(h, reference={reference})'}}"
    )
    leave_a_checkpoint(version=5)
    assert ("run again" in cli("simulate", "--config", "study.yaml").stderr) == again
