"""Locks that cannot be had, and what a killed run leaves behind."""

import errno
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.helpers import SMALL

fcntl = pytest.importorskip("fcntl")
LINE = ["simulate", "--config", "s.yaml", "--replicates", "all.csv"]
# Kills itself when a file of this name is all but written.
KILLED = """
import os, pathlib, signal, sys, bftest.cli
name, replace = sys.argv.pop(1), pathlib.Path.replace
def killed(scratch, target):
    if target.name.endswith(name):
        os.kill(os.getpid(), signal.SIGKILL)
    return replace(scratch, target)
pathlib.Path.replace = killed
bftest.cli.main()
"""


@pytest.fixture(autouse=True)
def study(scratch):
    Path("s.yaml").write_text(SMALL)


def hidden():
    return [path.name for path in Path().glob(".*")]


@pytest.mark.parametrize("name", ["all.csv", "all.1.csv", ".checkpoint", "results.json"])
@pytest.mark.slow
def test_the_next_run_removes_what_a_killed_one_left(cli, name):
    Path("all.csv").write_text("earlier")
    run = subprocess.run([sys.executable, "-c", KILLED, name, *LINE], capture_output=True)
    assert run.returncode == -signal.SIGKILL
    assert any(file.endswith(".tmp") for file in hidden())
    cli(*LINE)
    assert not hidden()
    assert Path("all.1.csv").read_text() == "earlier"


def test_an_output_with_no_lock_loses_only_its_old_scratch_files(cli):
    cli(*LINE)
    for name in (".t.md.0123abcd.tmp", ".t.md.4567abcd.tmp", ".t.md.my-notes.tmp"):
        Path(name).touch()
    os.utime(".t.md.0123abcd.tmp", (0, 0))
    os.utime(".t.md.my-notes.tmp", (0, 0))
    cli("report", "results.csv", "--output", "t.md")
    assert sorted(hidden()) == [".t.md.4567abcd.tmp", ".t.md.my-notes.tmp"]


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP])
def test_a_file_system_without_locks(cli, monkeypatch, code):
    def flock(*arguments):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(fcntl, "flock", flock)
    assert cli(*LINE).stderr.count("has no locks") == 1
    assert Path("results.csv").exists()
    assert not hidden()


def test_another_users_lock(cli, monkeypatch):
    Path(".results.csv.lock").touch()
    real = os.open

    def guarded(path, *arguments, **keywords):
        if str(path).endswith(".results.csv.lock"):
            raise PermissionError(errno.EACCES, "Permission denied")
        return real(path, *arguments, **keywords)

    monkeypatch.setattr(os, "open", guarded)
    message = cli(*LINE, status=2).stderr
    assert "may be another user's" in message
    assert len(message.splitlines()) == 1
    assert hidden() == [".results.csv.lock"]
