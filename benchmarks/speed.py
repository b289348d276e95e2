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
from bftest.simulation.engine import Batch
from bftest.simulation.loading import load_study
from bftest.simulation.plan import Plan

ROUNDS = 3
THREE_KEYS = "k: [5, 2, -2, -5]\nsample_sizes: [25, 50, 100, 500]\nreplications: 1000000\n"


def seconds(work: Callable[[], Any]) -> float:
    """The median wall time."""
    times = []
    for _ in range(ROUNDS):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def draw_normals(count: int) -> None:
    """Into one small buffer, which is the fastest that NumPy can do it."""
    rng, buffer = np.random.default_rng(1), np.empty(100_000)
    for _ in range(count // len(buffer)):
        rng.standard_normal(out=buffer)


def command(*arguments: str) -> float:
    """The time of a whole process, in a scratch folder."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "three-keys.yaml").write_text(THREE_KEYS)
        line = [sys.executable, "-m", "bftest", *arguments]
        return seconds(lambda: subprocess.run(line, cwd=folder, check=True, capture_output=True))


def study(name: str, n: int, replications: int) -> dict[str, Any]:
    """A bundled study at one sample size."""
    changes = {"sample_sizes": [n], "replications": replications}
    return load_study(name)[0].model_dump() | changes


def loop_seconds(config: dict[str, Any], loop: Callable[..., dict[str, float]]) -> float:
    """The loop's time per replication. It must also give our statistics on the same samples."""
    plan, count, total = Plan(*load_study(config)), 250, 0.0
    for cell in plan.cells:
        data = next(cell.sample.design.samples(0, count, count))
        x = np.stack([np.ones((count, cell.n)), *map(data.get, plan.study.data.regressors)], axis=2)
        samples = list(zip(data["y"], x, strict=True))
        total += seconds(lambda: [loop(*sample) for sample in samples])  # noqa: B023
        theirs = np.array([list(loop(*sample).values()) for sample in samples])
        with np.errstate(all="ignore"):
            ours = np.array(
                [found.value for found in Batch(plan, cell.sample, data).outcomes(cell)]
            )
        agree = np.isclose(ours.T, theirs, rtol=1e-3, atol=1e-4).all(axis=1).mean()
        if agree < 0.97:  # the loop has one start, and now and then ends at a worse root
            raise SystemExit(f"The loop agrees with bftest in only {agree:.0%} of the samples.")
    return total / count / len(plan.cells)


def main() -> None:
    """Print one row per target."""
    billion = seconds(lambda: draw_normals(10**9))
    rows: list[tuple[str, float, float, str]] = [
        (
            "three-key study, 10^6 replications / its normals",
            command("simulate", "--config", "three-keys.yaml", "--workers", "2"),
            0.675 * billion,
            "<= 1.5 (aim 0.7)",
        ),
        (
            "table1.yaml / 10^9 normals",
            command("simulate", "--config", "table1"),
            billion,
            "<= 0.5 (aim 0.25)",
        ),
        (
            "table1-corrected.yaml / 10^9 normals",
            command("simulate", "--config", "table1-corrected"),
            billion,
            "<= 0.33",
        ),
    ]
    veall, logit = study("gregory-veall", 100, 50_000), study("logit", 200, 200_000)
    one_worker = seconds(lambda: bftest.simulate(logit, workers=1))
    with threadpool_limits(1):
        rows += [
            (
                "scalar loop / Gregory-Veall, n = 100",
                200_000 * loop_seconds(veall, scalar_loops.gregory_veall),
                seconds(lambda: bftest.simulate(veall, workers=1)),
                ">= 100",
            ),
            (
                "scalar loop / logit, n = 200",
                200_000 * loop_seconds(logit, scalar_loops.logit),
                one_worker,
                ">= 20",
            ),
        ]
    two_workers = seconds(lambda: bftest.simulate(logit, workers=2))
    rows.append(("logit, one worker / two workers", one_worker, two_workers, ">= 1.7"))
    table = [(name, top, bottom, top / bottom, target) for name, top, bottom, target in rows]
    print(tabulate(table, ["ratio of", "seconds", "seconds", "ratio", "target"], floatfmt=".2f"))
    print(f"\nbftest --help: {command('--help'):.2f} s")


if __name__ == "__main__":
    main()
