import importlib
import json
import shlex
from pathlib import Path

import pandas as pd
import pytest

import bftest
from bftest.studies.engine.checkpoints import Checkpoint
from tests.cases.functions import NO_MODEL, REGRESSION, save

CODE = """
DESIGN = np.random.normal(size=30)
CUT = 1.5

def mine(sample):
    first = sample["x"][0] + 0 * DESIGN[0]
    if first > CUT:
        print("too large")
        return 1 / 0
    p = sample.result("W").p_value * np.random.uniform()
    return {"test": {"statistic": first, "p_value": p}, "mean": {"estimate": DESIGN @ sample["y"]}}

if __name__ == "__main__":
    raise SystemExit("not for the study")
"""
STUDY = REGRESSION | {
    "statistics": {"W": "wald(h)", "T": "python(mine, result=test)"},
    "estimates": {"E": "python(mine, result=mean, truth=0)", "b": "estimate(b)"},
}
FILES = ("results.csv", "results.estimates.csv", "results.json")


def test_a_study_file_alone_runs_no_code_and_nor_does_a_report(cli):
    arguments = save(STUDY, CODE + "open('ran', 'w').close()")
    Path("s.py").write_text(Path("mine.py").read_text())
    for command in (["simulate"], ["check"], ["replay", "--replication", 1]):
        assert "--code s.py" in cli(*command, "--config", "s.yaml", status=2).stderr
    with pytest.raises(bftest.InputError, match="functions="):
        bftest.simulate("s.yaml")
    assert not Path("ran").exists()
    cli("simulate", *arguments)
    Path("ran").unlink()
    for extra in ([], ["--output", "r.html"], ["--plot", "p.png", "--figure", "coverage"]):
        assert "Error" not in cli("report", "results.csv", *extra).stderr
    assert "--code" in cli("simulate", "--config", "results.json", "--output", "o", status=2).stderr
    assert not Path("ran").exists()


def test_the_printed_command_replays_a_failure_and_the_replicates_agree(cli):
    done = cli("simulate", *save(STUDY, CODE), "--seed", 4, "--replicates", "each.csv")
    assert "(mine.py, line 11): ZeroDivisionError" in " ".join(done.stdout.split())
    (command,) = [line for line in done.stderr.splitlines() if "bftest replay" in line]
    shown = cli(*shlex.split(command)[1:])
    assert "Traceback" in shown.stdout and "return 1 / 0" in shown.stdout
    assert shown.stderr == "too large\n"

    each = pd.read_csv("each.csv")
    rates = pd.read_csv("results.csv").query("statistic == 'T'")
    assert each["reject:T"].sum() == (each["p:T"] <= 0.05).sum() == rates.rejections.sum()
    assert (each["status:T"] == "function-failed").sum() == rates.failures.sum()
    row = each.dropna(subset="T").iloc[-1]
    at = ("--seed", 4, "--at", "c=0.4", "--replication", row.replication, "--json")
    found = json.loads(cli("replay", *save(STUDY, CODE), *at).stdout)
    saved = {"statistic": row["T"], "p_value": row["p:T"]}
    assert found["tests"]["T"].pop("status") == "ok"
    assert found["tests"]["T"] == pytest.approx(saved, 1e-12)
    assert found["values"]["E"]["value"] == pytest.approx(row["value:E"], 1e-12)


def test_only_the_same_code_resumes(cli, monkeypatch):
    arguments = save(STUDY, CODE.replace("1.5", "float(open('cut.txt').read())"))
    Path("cut.txt").write_text("1.5")
    monkeypatch.setattr(Checkpoint, "remove", lambda self: None)
    cli("simulate", *arguments)
    fresh = [Path(name).read_bytes() for name in FILES]
    assert "Resuming" in cli("simulate", *arguments).stderr
    assert [Path(name).read_bytes() for name in FILES] == fresh
    Path("cut.txt").write_text("1.6")
    assert "Resuming" not in cli("simulate", *arguments).stderr
    assert "Resuming" not in cli("simulate", *save(STUDY, CODE)).stderr


def test_the_provenance_records_the_code_and_its_limits(cli):
    cli("simulate", *save(STUDY, CODE))
    code = json.loads(Path("results.json").read_text())["code"]
    assert code["source"]["mine.py"] == Path("mine.py").read_text().splitlines()
    assert "the library numpy" in code["not_vouched_for"][0]
    cli("simulate", "--config", "results.json", "--code", "mine.py", "--output", "again.csv")
    assert Path("again.csv").read_text() == Path("results.csv").read_text()


def test_a_module_that_was_edited_but_not_reloaded_is_not_recorded_as_run(scratch, monkeypatch):
    study = NO_MODEL | {"estimates": {"E": "python(f, truth=0)"}}
    text = "import numpy as np\ndef f(sample):\n    return np.mean(sample['x'])\n"
    Path("edited.py").write_text(text)
    monkeypatch.syspath_prepend(Path.cwd())
    module = importlib.import_module("edited")
    first = bftest.simulate(study, functions=module).attrs
    assert first["code"]["source"]["f"] == text.splitlines()[1:] and not first["notes"]

    Path("edited.py").write_text(text.replace("mean", "median"))
    with pytest.warns(UserWarning, match="edited.py was edited after it was imported"):
        second = bftest.simulate(study, functions=module).attrs
    assert second["estimates"] == first["estimates"] and second["code"]["source"]["f"] == []


def test_a_stored_study_keeps_its_lack_of_a_model(cli):
    study = NO_MODEL | {"estimates": {"E": "python(f, truth=0)"}}
    cli("simulate", *save(study, "def f(sample): return sample['x'].mean()"))
    assert json.loads(Path("results.json").read_text())["study"]["model"] == "none"
    assert "coverage" not in cli("report", "results.csv").stdout
    assert (
        "truth"
        in cli("replay", "--config", "results.json", "--code", "mine.py", "--replication", 2).stdout
    )


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("def mine(:", "mine.py, line 3: this is not valid Python"),
        ("import no_such_library", "mine.py, line 3: it cannot be loaded (ModuleNotFoundError"),
        ("exit(3)", "__main__"),
        ("from os import system as mine", "a library's function"),
        ("mine = 3", "no function 'mine' in mine.py"),
    ],
)
def test_a_file_that_cannot_be_used(cli, code, cause):
    assert cause in cli("simulate", *save(STUDY, code), status=2).stderr


def test_the_code_is_never_written_over(cli):
    refused = cli("simulate", *save(STUDY, CODE), "--output", "mine.py", status=2)
    assert "already uses" in refused.stderr


def test_the_provenance_has_the_functions_that_were_used_of_an_imported_module(cli):
    Path("my_helpers.py").write_text("def centre(x):\n    return x.mean()\n")
    study = NO_MODEL | {"estimates": {"E": "python(f, truth=0)"}}
    cli("simulate", *save(study, "from my_helpers import centre\ndef f(s): return centre(s['x'])"))
    source = json.loads(Path("results.json").read_text())["code"]["source"]
    assert list(source) == ["mine.py", "centre"]
    assert source["centre"] == ["def centre(x):", "    return x.mean()"]
