"""Studies, against drawing their random numbers, C, R, pyfixest and the last release."""

import ctypes
import json
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyfixest
from timing import Pair, Timed, Work, process

import bftest
from bftest.studies.engine.runner import Run
from bftest.studies.planning.loading import load_study
from bftest.studies.planning.plan import Plan

HERE = Path(__file__).parent
RELEASE = "81b0fd7"  # 0.3
THREE_KEYS = "k: [5, 2, -2, -5]\nsample_sizes: [25, 50, 100, 500]\nreplications: 1000000\n"
_scratch = tempfile.TemporaryDirectory()


def study(name: str, n: int, replications: int) -> dict[str, Any]:
    """A bundled study at one sample size."""
    return load_study(name)[0].model_dump() | {"sample_sizes": [n], "replications": replications}


def normals(count: int) -> Work:
    """Drawing normals into one small buffer, which is the fastest that `default_rng` can do it."""

    def work() -> None:
        rng, buffer = np.random.default_rng(1), np.empty(100_000)
        for _ in range(count // len(buffer)):
            rng.standard_normal(out=buffer)

    return work


def three_keys() -> Pair:
    """A process with two workers, against one core drawing the same number of normals."""
    ours = process("simulate --config s.yaml --workers 2", {"s.yaml": THREE_KEYS})
    ours()  # compiles its loop
    return Pair(ours, normals(675 * 10**6), rounds=9)


def bundled(name: str, rounds: int = 5) -> Pair:
    """A process, against one core drawing 10⁹ normals."""
    return Pair(process(f"simulate --config {name}"), normals(10**8), scale=10, rounds=rounds)


def short_study() -> Pair:
    """A process that loads numba for one sample of nonlinear GMM, against a whole `bftest test`."""
    config = study("crudu-osorio", 100, 1)
    config["grid"] = {name: values[:1] for name, values in config["grid"].items()}
    ours = process("simulate --config s.yaml", {"s.yaml": json.dumps(config)})
    ours()  # compiles its loops
    test = "test stackloss.csv --formula STACKLOSS~AIRFLOW+WATERTEMP --null AIRFLOW/WATERTEMP=2"
    return Pair(ours, process(test))


def with_estimates(name: str, n: int, replications: int, quantity: str, null: str) -> Pair:
    """A study with an estimate of what it tests, against one with only the Wald test."""
    tested = study(name, n, replications)
    tested |= {"hypotheses": {"h": f"{quantity} = {null}"}, "statistics": {"W": "wald(h)"}}
    estimated = tested | {"estimates": {"estimate": f"estimate({quantity})"}}
    return Pair(
        lambda: bftest.simulate(estimated, workers=1),
        lambda: bftest.simulate(tested, workers=1),
        rounds=9,
    )


def clusters_in_r() -> Pair:
    """CR1, CR2 and CR3 on 100 clusters of 5 and one core, against a loop of R's lm and vcovCL."""
    count, looped = 10_000, 100
    config = study("zeileis-koell-graham-4", 500, count)

    def loop() -> Timed:
        command = ["Rscript", str(HERE / "clusters.R"), str(looped)]
        return Timed(float(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout))

    return Pair(lambda: bftest.simulate(config, workers=1), loop, scale=count / looped)


def two_workers() -> Pair:
    """Two workers against one."""
    config = study("logit", 200, 100_000)
    return Pair(
        lambda: bftest.simulate(config, workers=2),
        lambda: bftest.simulate(config, workers=1),
        rounds=3,
    )


def compiled_loops(name: str, replications: int, *loops: str, rounds: int = 5) -> Pair:
    """A bundled study on one core, without some compiled loops, against with them."""

    def run(**without: None) -> None:
        plan = Plan(*load_study(name, replications=replications))
        assert all(getattr(plan.loops, each) for each in loops), "the study does not use them"
        plan.loops = plan.loops._replace(**without)
        Run(plan, print).finish(workers=1)

    run()  # compiles them
    return Pair(lambda: run(**dict.fromkeys(loops)), run, rounds=rounds)


def logit_in_c() -> Pair:
    """The logit study on one core, against C that draws the same design and computes D alone."""
    built, count, n = Path(_scratch.name, "logit.so"), 30_000, 200
    flags = ["-O3", "-march=native", "-ffast-math", "-shared", "-fPIC"]
    subprocess.run(["gcc", *flags, HERE / "logit.c", "-o", built, "-lm"], check=True)
    library, config = ctypes.CDLL(str(built)), study("logit", n, count) | {"alpha": [0.05]}

    def by_hand() -> float:
        rng, shape, rejections = np.random.Generator(np.random.SFC64(1)), (200, n), 0
        x, distance = np.empty((200, 3, n)), np.empty(200)
        for _ in range(count // 200):
            x[:, 0] = rng.standard_normal(shape)
            x[:, 1] = 0.3 * x[:, 0] + 0.91**0.5 * rng.standard_normal(shape)
            x[:, 2] = rng.uniform(-1, 1, shape)
            y = 1.0 * (rng.random(shape) < 1 / (1 + np.exp(-x[:, 0] - (x[:, 1] + x[:, 2]) / 2)))
            library.distances(200, n, *(ctypes.c_void_p(a.ctypes.data) for a in (x, y, distance)))
            rejections += int((distance > 5.9915).sum())
        return rejections / count

    pair = Pair(lambda: bftest.simulate(config, workers=1).rate.iloc[-1], by_hand)
    if abs(pair.top() - by_hand()) > 0.008:
        raise SystemExit("The two sizes of D disagree.")
    return pair


def power_curves_since_release() -> Pair:
    """The Crudu–Osorio power curves against release 0.3, which shows any loss of speed."""
    package = Path(_scratch.name, RELEASE)
    package.mkdir(exist_ok=True)
    archive = subprocess.run(
        ["git", "archive", RELEASE], cwd=HERE.parent, check=True, capture_output=True
    )
    subprocess.run(["tar", "-x"], cwd=package, input=archive.stdout, check=True)
    line = "simulate --config crudu-osorio-power --workers 2"
    pair = Pair(process(line), process(line, package=package), rounds=3)
    pair.top()  # compiles its loops
    process(f"{line} --replications 1", package=package)()  # and the release's
    return pair


def bootstrap_study() -> Pair:
    """30 clusters of 30 and 399 resamples on one core, against a loop of pyfixest."""
    config, looped = study("cameron-gelbach-miller-2", 900, 5000), 50
    config["statistics"] = {"W": "wald(slope, covariance=cluster, bootstrap=399)"}
    rng, firm = np.random.default_rng(0), np.arange(900) // 30

    def loop() -> None:
        for seed in range(looped):
            x, y = rng.normal(size=(2, 900)) + rng.normal(size=(2, 30))[:, firm]
            data = pd.DataFrame({"x": x, "y": y, "firm": firm})
            pyfixest.feols("y ~ x", data, vcov={"CRV1": "firm"}).wildboottest(
                399, param="x", seed=seed
            )

    loop()  # compiles its kernels
    return Pair(lambda: bftest.simulate(config, workers=1), loop, scale=5000 / looped, rounds=3)
