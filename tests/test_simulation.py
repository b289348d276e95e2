from pathlib import Path

import pytest

import bftest
from bftest.studies.engine.checkpoints import Checkpoint
from tests.helpers import SMALL


def test_output_writes_the_commands_files_and_resumes(cli, monkeypatch):
    Path("s.yaml").write_text(SMALL + "estimates: {b: estimate(beta)}\n")
    cli("simulate", "--config", "s.yaml", "--output", "command.csv")
    with monkeypatch.context() as interrupted:
        interrupted.setattr(Checkpoint, "remove", lambda self: None)
        bftest.simulate("s.yaml", output="python.csv")
    with pytest.warns(UserWarning, match="Resuming"):
        bftest.simulate("s.yaml", output="python.csv")
    for ending in (".csv", ".json", ".estimates.csv"):
        assert Path(f"python{ending}").read_bytes() == Path(f"command{ending}").read_bytes()
    with pytest.raises(bftest.InputError, match="already uses"):
        bftest.simulate("s.yaml", output="s.yaml")
