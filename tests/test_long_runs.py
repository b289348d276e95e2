"""Workers, interruptions and checkpoints, with real processes and real signals."""

import json
import os
import resource
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import psutil
import pytest
from designs import design
from helpers import STACKLOSS

from bftest.simulation.engine import BlockResult, Work
from bftest.simulation.progress import Progress
from bftest.study.loading import load_study
from bftest.study.plan import Plan

LONG = "k: [2, -2]\nsample_sizes: [25, 700]\nreplications: 400000\n"
# The command line, but with a checkpoint after every block, so that no test depends on speed.
EAGER = "import bftest.cli as c, bftest.simulation.runner as r; r._CHECKPOINT_SECONDS = 0; c.main()"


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


@pytest.fixture(scope="module")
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


def gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize(
    ("number", "send", "status"),
    [
        (signal.SIGINT, os.killpg, 130),
        pytest.param(signal.SIGTERM, os.killpg, 143, marks=pytest.mark.slow),
        (signal.SIGKILL, os.kill, -9),
    ],
)
def test_a_signal_loses_nothing(simulate, tmp_path, expected, number, send, status):
    process = simulate("--workers", 2)
    checkpoint(tmp_path)
    workers = psutil.Process(process.pid).children()
    send(process.pid, number)
    finish(process, status)
    assert len(workers) >= 2
    wait_for(lambda: all(map(gone, workers)), "the workers to end")
    assert not (tmp_path / "results.csv").exists()
    assert "Resuming" in finish(simulate("--workers", 3))
    assert (tmp_path / "results.csv").read_bytes() == expected
    assert not list(tmp_path.glob("*.checkpoint"))


def test_a_killed_worker_is_reported(simulate, tmp_path):
    process = simulate("--workers", 2)
    checkpoint(tmp_path)
    psutil.Process(process.pid).children()[-1].kill()
    assert "worker process was killed" in finish(process, 1)


def interrupted(simulate, folder, *extra):
    process = simulate(*extra)
    path = checkpoint(folder)
    process.terminate()
    finish(process, 143)
    return path


@pytest.mark.slow
@pytest.mark.parametrize(
    "damage", [lambda t: t[: len(t) // 2], lambda t: t.replace("0, 0,", "0, 1,", 1)]
)
def test_a_torn_checkpoint_is_detected(simulate, tmp_path, expected, damage):
    path = interrupted(simulate, tmp_path)
    path.write_text(damage(path.read_text()))
    assert "damaged" in finish(simulate())
    assert (tmp_path / "results.csv").read_bytes() == expected


@pytest.mark.slow
def test_another_studys_checkpoint_is_kept_apart(simulate, tmp_path, expected):
    path = interrupted(simulate, tmp_path, "--seed", 9)
    message = finish(simulate())
    assert "different study" in message
    assert "Resuming" not in message
    assert path.exists()
    assert (tmp_path / "results.csv").read_bytes() == expected


@pytest.mark.slow
def test_two_runs_do_not_share_an_output(simulate, tmp_path, expected):
    first = simulate()
    checkpoint(tmp_path)
    first.send_signal(signal.SIGSTOP)
    assert "another run" in finish(simulate("--seed", 9), 2)
    first.send_signal(signal.SIGCONT)
    finish(first)
    assert (tmp_path / "results.csv").read_bytes() == expected


def test_a_failed_write_loses_nothing(simulate, tmp_path):
    def fill_the_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (5_000_000, 5_000_000))

    options = ("--replications", 9000, "--replicates", "each.csv")
    finish(simulate("--replications", 9000, "--replicates", "whole.csv", "--output", "whole-r.csv"))
    (tmp_path / "results.csv").write_text("earlier")
    assert "could not be written" in finish(simulate(*options, preexec_fn=fill_the_disk), 1)
    assert (tmp_path / "results.csv").read_text() == "earlier"
    assert "Resuming" in finish(simulate(*options))
    assert (tmp_path / "results.csv").read_bytes() == (tmp_path / "whole-r.csv").read_bytes()
    assert (tmp_path / "each.csv").read_bytes() == (tmp_path / "whole.csv").read_bytes()


def test_every_block_is_handed_out_once():
    plan = Plan(*load_study({"k": 2, "sample_sizes": [25, 300, 7000], "replications": 70_001}))
    work = Work(plan, False)
    jobs, progress = work.counting_jobs, Progress(work, ())
    tasks = list(progress.remaining())
    assert sorted(tasks) == [(i, b) for i, job in enumerate(jobs) for b in range(job.blocks)]
    done = tasks[:100] + tasks[120::3]
    for task in reversed(done):
        progress.record(task, BlockResult(work.empty(jobs[task.job], ())))
    assert sorted([*done, *progress.remaining()]) == sorted(tasks)
    assert progress.finished == sum(len(jobs[task.job].span(task.block)) for task in done)


@pytest.mark.parametrize("generator", ["numpy", "R"])
def test_longer_runs_keep_earlier_replications_and_each_can_be_replayed(cli, generator):
    Path("s.yaml").write_text(
        f"k: [2, 3]\nsample_sizes: 5000\nreplications: 900\ngenerator: {generator}"
    )
    cli("simulate", "--config", "s.yaml", "--replicates", "long.csv")
    cli("simulate", "--config", "s.yaml", "--replicates", "short.csv", "--replications", 450)
    long, short = (
        pd.read_csv(name, index_col=["k", "replication"]) for name in ("long.csv", "short.csv")
    )
    pd.testing.assert_frame_equal(long.loc[short.index], short, rtol=1e-9)
    assert long["estimate:beta"].nunique() == 900
    line = ("replay", "--config", "s.yaml", "--at", "k=3", "--replication", 817)
    found = json.loads(cli(*line, "--json", "--data", "sample.csv").stdout)
    assert found["tests"]["W*"]["statistic"] == pytest.approx(long["W*"][3, 817], rel=1e-13)
    refit = cli("test", "sample.csv", "--formula", "y ~ 0 + x1 + x2", "--null", "x2 = 1", "--json")
    assert json.loads(refit.stdout)["estimates"]["x2"]["estimate"] == pytest.approx(
        found["estimates"]["beta"]
    )
    assert "under linear" in cli(*line).stdout
    assert "2, 3" in cli("replay", "--config", "s.yaml", "--replication", 1, status=2).stderr


@pytest.mark.slow
def test_memory_does_not_grow_with_replications(spawn, tmp_path):
    (tmp_path / "s.yaml").write_text("k: 2\nsample_sizes: 10\nreplications: 1\n")
    peaks = []
    for count in ("1e5", "1e7"):
        process = spawn(
            "-m",
            "bftest",
            "simulate",
            "--config",
            "s.yaml",
            "--workers",
            1,
            "--replications",
            count,
        )
        peak = 0
        while process.poll() is None:
            peak = max(peak, psutil.Process(process.pid).memory_info().rss)
            time.sleep(0.005)
        finish(process)
        peaks.append(peak)
    assert peaks[1] < min(500e6, peaks[0] + 20e6)


@pytest.mark.slow
@pytest.mark.parametrize(
    "call", ["lm(h, bootstrap=9999)", "wald(h, bootstrap=9999, covariance=HC3)"]
)
def test_a_bootstrap_stays_within_500_mb(spawn, tmp_path, call):
    config = design("least squares", "b*c = 0.5", 2000, 3) | {"statistics": {"S": call}}
    (tmp_path / "s.yaml").write_text(json.dumps(config))
    process, peak = spawn("-m", "bftest", "simulate", "--config", "s.yaml", "--workers", 1), 0
    while process.poll() is None:
        peak = max(peak, psutil.Process(process.pid).memory_info().rss)
        time.sleep(0.005)
    finish(process)
    assert peak < 500e6


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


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


@pytest.mark.slow
def test_a_cluster_gives_the_same_bytes_though_a_worker_dies(simulate, cluster, tmp_path, expected):
    from distributed import Client

    address, worker, _ = cluster
    victim, _ = worker(), worker()
    with Client(address) as client:
        client.wait_for_workers(2, timeout=120)
    process = simulate("--scheduler", address)
    checkpoint(tmp_path)
    victim.kill()
    assert process.poll() is None
    finish(process)
    assert (tmp_path / "results.csv").read_bytes() == expected


@pytest.mark.slow
def test_a_lost_scheduler_loses_nothing(simulate, cluster, tmp_path, expected):
    address, worker, scheduler = cluster
    worker()
    process = simulate("--scheduler", address)
    checkpoint(tmp_path)
    scheduler.kill()
    assert "the cluster failed" in finish(process, 1)
    assert "Resuming" in finish(simulate())
    assert (tmp_path / "results.csv").read_bytes() == expected


@pytest.mark.slow
def test_a_worker_with_another_version_is_refused(simulate, cluster):
    address, worker, _ = cluster
    worker("--preload", "import bftest.version; bftest.version.__version__ = '0.0.1'")
    assert "a worker has bftest 0.0.1" in finish(simulate("--scheduler", address), 2)


def test_an_unreachable_scheduler_or_a_missing_extra(cli, monkeypatch):
    monkeypatch.setattr("bftest.simulation.cluster._CONNECT_SECONDS", 1)
    line = ("simulate", "--config", "goh-king", "--scheduler", f"tcp://127.0.0.1:{free_port()}")
    assert "cannot reach" in cli(*line, status=2).stderr
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "[cluster]" in cli(*line, status=2).stderr


RESAMPLED = """
sample_sizes: 21
replications: 14000
grid: {c: [1, 1.1]}
null_at: {c: 1}
data: {file: plant.csv, clusters: 7, parameters: {a: 0, b: c}}
model: {mean: a + b*AIRFLOW}
hypotheses: {h: b^3 = 1}
statistics:
  adjusted: wald(h, reference=simulated)
  wild: wald(h, covariance=HC1, bootstrap=199)
"""


@pytest.mark.slow
def test_bootstraps_and_critical_values_survive_kills_and_need_no_file(simulate, cluster, tmp_path):
    def stage():
        return min(
            shift for _, shift, *_ in json.loads(checkpoint(tmp_path).read_text())["brackets"]
        )

    (tmp_path / "s.yaml").write_text(RESAMPLED)
    STACKLOSS.to_csv(tmp_path / "plant.csv")
    finish(simulate("--workers", 1, "--output", "whole.csv"))
    for reached in (lambda: stage() == 64, lambda: stage() == 0):
        process = simulate("--workers", 2)
        wait_for(reached, "a pass")
        process.kill()
        finish(process, -9)
    STACKLOSS.assign(AIRFLOW=STACKLOSS.AIRFLOW[::-1].to_numpy()).to_csv(tmp_path / "plant.csv")
    assert "not used" in finish(simulate("--replications", 14000, "--workers", 2))
    STACKLOSS.to_csv(tmp_path / "plant.csv")
    address, worker, _ = cluster
    process = simulate("--scheduler", address)
    assert "Resuming" in process.stderr.readline()
    (tmp_path / "plant.csv").unlink()
    worker()
    finish(process)
    assert (tmp_path / "results.csv").read_bytes() == (tmp_path / "whole.csv").read_bytes()
