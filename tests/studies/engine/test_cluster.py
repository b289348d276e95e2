import socket
import sys

import pytest

from tests.cases.long_runs import checkpoint, finish


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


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
    monkeypatch.setattr("bftest.studies.engine.cluster._CONNECT_SECONDS", 1)
    line = ("simulate", "--config", "goh-king", "--scheduler", f"tcp://127.0.0.1:{free_port()}")
    assert "cannot reach" in cli(*line, status=2).stderr
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "[cluster]" in cli(*line, status=2).stderr
