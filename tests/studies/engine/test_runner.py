"""Workers, interruptions and checkpoints, with real processes and real signals."""

import json
import os
import signal
import time

import psutil
import pytest

from tests.cases.long_runs import checkpoint, finish, wait_for
from tests.cases.measured import OMITTED
from tests.designs import design
from tests.helpers import STACKLOSS


def gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.slow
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


@pytest.mark.slow
def test_a_killed_worker_is_reported(simulate, tmp_path):
    process = simulate("--workers", 2)
    checkpoint(tmp_path)
    psutil.Process(process.pid).children()[-1].kill()
    assert "worker process was killed" in finish(process, 1)


@pytest.mark.slow
def test_two_runs_do_not_share_an_output(simulate, tmp_path, expected):
    first = simulate()
    checkpoint(tmp_path)
    first.send_signal(signal.SIGSTOP)
    assert "another run" in finish(simulate("--seed", 9), 2)
    first.send_signal(signal.SIGCONT)
    finish(first)
    assert (tmp_path / "results.csv").read_bytes() == expected


@pytest.mark.slow
@pytest.mark.parametrize(
    "rest", ["", "estimates: {b: estimate(beta), ratio: estimate(gamma/beta)}"]
)
def test_memory_does_not_grow_with_replications(spawn, tmp_path, rest):
    (tmp_path / "s.yaml").write_text("k: 2\nsample_sizes: 10\nreplications: 1\n" + rest)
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


@pytest.mark.slow
def test_measures_have_the_same_bytes_on_any_workers_after_kills_and_on_a_cluster(
    simulate, cluster, tmp_path
):
    def files(stem):
        return [(tmp_path / f"{stem}{end}").read_bytes() for end in (".csv", ".estimates.csv")]

    def done():
        return sum(job[1] for job in json.loads(checkpoint(tmp_path).read_text())["jobs"])

    (tmp_path / "s.yaml").write_text(json.dumps(OMITTED | {"replications": 300_000}))
    finish(simulate("--workers", 1, "--output", "whole.csv"))
    for blocks in (3, 20):
        process = simulate("--workers", 3)
        wait_for(lambda blocks=blocks: done() >= blocks, "some blocks")
        process.kill()
        finish(process, -9)
    address, worker, _ = cluster
    worker(), worker()
    assert "Resuming" in finish(simulate("--scheduler", address))
    assert files("results") == files("whole")
