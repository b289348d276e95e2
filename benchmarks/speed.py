"""The speed targets, each as a ratio to a yardstick timed in the same run: `make bench`."""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import scalar_loops
from tabulate import tabulate
from threadpoolctl import threadpool_limits

import bftest
from bftest.simulation.batch import Batch
from bftest.study.loading import load_study
from bftest.study.plan import Plan

ROUNDS = 5
LOOPED = 500  # samples of each cell that the scalar loop is timed on
THREE_KEYS = "k: [5, 2, -2, -5]\nsample_sizes: [25, 50, 100, 500]\nreplications: 1000000\n"


Work = Callable[[], Any]
Loop = Callable[[np.ndarray, np.ndarray], dict[str, float]]


def seconds(work: Work) -> float:
    """The wall time of one call."""
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def compare(name: str, target: str, top: Work, bottom: Work, scale: float = 1) -> list[Any]:
    """The median ratio of scale·top to bottom. They take turns, so a slow spell hits both."""
    pairs = [(scale * seconds(top), seconds(bottom)) for _ in range(ROUNDS)]
    pairs.sort(key=lambda pair: pair[0] / pair[1])
    (a, b), (low, high) = pairs[ROUNDS // 2], (a / b for a, b in (pairs[0], pairs[-1]))
    return [name, a, b, a / b, f"{low:.2f} to {high:.2f}", target]


def normals(count: int) -> Work:
    """Drawing normals into one small buffer, which is the fastest that `default_rng` can do it."""

    def work() -> None:
        rng, buffer = np.random.default_rng(1), np.empty(100_000)
        for _ in range(count // len(buffer)):
            rng.standard_normal(out=buffer)

    return work


def process(line: str) -> Work:
    """A whole bftest process, in a scratch folder."""

    def work() -> None:
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "three-keys.yaml").write_text(THREE_KEYS)
            command = [sys.executable, "-m", "bftest", *line.split()]
            subprocess.run(command, cwd=folder, check=True, capture_output=True)

    return work


def study(name: str, n: int, replications: int) -> dict[str, Any]:
    """A bundled study at one sample size."""
    return load_study(name)[0].model_dump() | {"sample_sizes": [n], "replications": replications}


def against_loop(name: str, target: str, config: dict[str, Any], loop: Loop) -> list[Any]:
    """The loop runs on the first samples of each cell, and must give our statistics on them."""
    plan, samples, ours = Plan(*load_study(config)), [], []
    for cell in plan.cells:
        data = next(cell.sample.design.samples(0, LOOPED, LOOPED))
        columns = [np.ones((LOOPED, cell.n)), *(data[x] for x in plan.study.data.regressors)]
        samples += list(zip(data["y"], np.stack(columns, axis=2), strict=True))
        with np.errstate(all="ignore"):
            ours.append(
                [
                    found.value
                    for found in Batch(plan, cell.sample, range(LOOPED), data).verdicts(cell)
                ]
            )
    theirs = np.array([list(loop(*sample).values()) for sample in samples])
    agree = np.isclose(np.hstack(ours).T, theirs, rtol=1e-3, atol=1e-4).all(axis=1).mean()
    if agree < 0.99:  # the loop has one start, and now and then ends at a worse root
        raise SystemExit(f"The loop agrees with bftest in only {agree:.1%} of the samples.")
    with threadpool_limits(1):
        return compare(
            name,
            target,
            lambda: [loop(*sample) for sample in samples],
            lambda: bftest.simulate(config, workers=1),
            scale=config["replications"] / LOOPED,
        )


def main() -> None:
    """Print one row per target."""
    three_keys = process("simulate --config three-keys.yaml --workers 2")
    table1, corrected = (
        process("simulate --config table1"),
        process("simulate --config table1-corrected"),
    )
    veall, logit = study("gregory-veall", 100, 50_000), study("logit", 200, 20_000)
    long_logit = study("logit", 200, 100_000)
    rows = [
        compare("three-key study / its normals", "<= 1.5", three_keys, normals(675 * 10**6)),
        compare("table1 / 10^9 normals", "<= 0.5", table1, normals(10**9)),
        compare("table1-corrected / 10^9 normals", "<= 0.33", corrected, normals(10**9)),
        against_loop("loop / Gregory-Veall", ">= 100", veall, scalar_loops.gregory_veall),
        against_loop("loop / logit", ">= 20", logit, scalar_loops.logit),
        compare(
            "logit, one worker / two",
            ">= 1.7",
            lambda: bftest.simulate(long_logit, workers=1),
            lambda: bftest.simulate(long_logit, workers=2),
        ),
    ]
    print(
        tabulate(
            rows, ["ratio of", "seconds", "seconds", "ratio", "range", "target"], floatfmt=".2f"
        )
    )
    print(
        f"\nbftest --help: {statistics.median(seconds(process('--help')) for _ in range(5)):.2f} s"
    )


if __name__ == "__main__":
    main()
