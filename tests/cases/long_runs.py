"""Studies in processes of their own, which can be interrupted."""

import json
import subprocess
import sys
import time

import pytest

LONG = "k: [2, -2]\nsample_sizes: [25, 700]\nreplications: 400000\n"
# The command line, but with a checkpoint after every block, so that no test depends on speed.
EAGER = (
    "import bftest.cli as c, bftest.studies.engine.runner as r; r._CHECKPOINT_SECONDS = 0; c.main()"
)


def wait_for(condition, what):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.01)


@pytest.fixture
def spawn(tmp_path):
    started = []

    def run(*arguments, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
        command = [sys.executable, *map(str, arguments)]
        started.append(
            subprocess.Popen(command, cwd=tmp_path, text=True, start_new_session=True, **options)
        )
        return started[-1]

    yield run
    for process in started:
        process.kill()
        process.communicate()


@pytest.fixture
def simulate(spawn, tmp_path):
    (tmp_path / "s.yaml").write_text(LONG)
    return lambda *extra, **options: spawn(
        "-c", EAGER, "simulate", "--config", "s.yaml", *extra, **options
    )


@pytest.fixture(scope="session")
def expected(tmp_path_factory):
    folder = tmp_path_factory.mktemp("undisturbed")
    (folder / "s.yaml").write_text(LONG)
    command = [sys.executable, "-m", "bftest", "simulate", "--config", "s.yaml", "--workers", "1"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return (folder / "results.csv").read_bytes()


def finish(process, status=0):
    message = process.communicate(timeout=300)[1]
    assert process.returncode == status, message
    assert "Traceback" not in message
    return message


def checkpoint(folder):
    wait_for(lambda: any(folder.glob("*.checkpoint")), "a checkpoint")
    return next(folder.glob("*.checkpoint"))


@pytest.fixture
def cluster(spawn, tmp_path):
    silent = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    file = tmp_path / "scheduler.json"
    scheduler = spawn(
        "-m", "dask", "scheduler", *local, "--port", 0, "--scheduler-file", file, **silent
    )
    wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"), "the scheduler")
    address = json.loads(file.read_text())["address"]

    def worker(*extra):
        return spawn(
            "-m", "dask", "worker", address, *local, "--nthreads", 1, "--no-nanny", *extra, **silent
        )

    return address, worker, scheduler
