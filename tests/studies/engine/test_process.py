import threading
import time
from concurrent.futures import ThreadPoolExecutor

from threadpoolctl import threadpool_info

import bftest
from bftest.studies.engine import blocks


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


def test_overlapping_studies_give_blas_its_threads_back(monkeypatch):
    both_running, first_done = threading.Barrier(2, timeout=60), threading.Event()
    run = blocks.Passes.run

    def in_turn(work, task, brackets):
        if task == (0, 0):
            both_running.wait()
            assert work.plan.study.seed == 1 or first_done.wait(60)
        assert work.plan.study.seed == 2 or blas_threads() == {1}
        return run(work, task, brackets)

    monkeypatch.setattr(blocks.Passes, "run", in_turn)
    study = {"k": 2, "sample_sizes": [25, 50], "replications": 10}
    before = blas_threads()
    with ThreadPoolExecutor(2) as pool:
        first = pool.submit(bftest.simulate, study, seed=1)
        while not both_running.n_waiting and not first.done():
            time.sleep(0.01)
        second = pool.submit(bftest.simulate, study, seed=2)
        first.add_done_callback(lambda _: first_done.set())
        first.result()
        second.result()
    assert blas_threads() == before
