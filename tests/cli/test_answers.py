"""Where the output of `test` and `interval` cannot go."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

MODEL = ["stackloss.csv", "--formula", "STACKLOSS ~ AIRFLOW"]


def interval(folder, stdout):
    line = ["interval", *MODEL, "--of", "AIRFLOW", "--output", "a.csv", "--plot", "a.png"]
    command = [sys.executable, "-m", "bftest", *line]
    done = subprocess.run(command, cwd=folder, stdout=stdout, stderr=subprocess.PIPE, text=True)
    assert {path.name for path in folder.iterdir()} == {"a.csv", "a.png"}
    return done.returncode, done.stderr


def test_the_files_are_written_although_the_pipe_is_closed(tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing) as pipe:
        assert interval(tmp_path, pipe) == (1, "")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="it needs a device that is always full")
def test_a_full_disk_behind_standard_output_gets_one_line(tmp_path):
    with Path("/dev/full").open("w") as full:
        status, message = interval(tmp_path, full)
    assert (status, message.count("\n")) == (1, 1) and "could not be written" in message


def test_a_dash_is_not_taken_for_the_name_of_a_file(cli):
    refusal = cli("test", *MODEL, "--null", "AIRFLOW = 1", "--output", "-", status=2).stderr
    assert "standard output" in refusal and not Path("-").exists()
