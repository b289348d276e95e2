import threading
import time
from concurrent.futures import ThreadPoolExecutor

from threadpoolctl import threadpool_info, threadpool_limits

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

    def second():
        while not (both_running.n_waiting or first_done.is_set()):
            time.sleep(0.01)
        bftest.simulate(study, seed=2)

    with threadpool_limits(2, "blas"):  # the tests otherwise run with one thread
        with ThreadPoolExecutor(1) as pool:
            later = pool.submit(second)
            try:
                bftest.simulate(study, seed=1)
            finally:
                first_done.set()
            later.result()
        assert blas_threads() == {2}
