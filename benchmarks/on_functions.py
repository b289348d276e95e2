"""A user's one-line t test on n = 50 and one core, against a bare loop and R's SimDesign.

SimDesign's rows are skipped unless Rscript, or the one that $RSCRIPT names, has that package.
"""

import os
import subprocess
from pathlib import Path
from typing import Any

import numpy as np
from scipy import special
from timing import Pair, Skipped, Timed, Work, seconds

import bftest

N, COUNT, BATCHED_COUNT, COUNT_IN_R = 50, 100_000, 1_000_000, 20_000
STUDY = {"sample_sizes": N, "model": "none", "statistics": {"t": "python(t_test)"}}


def p_value(x: np.ndarray) -> Any:
    return 2 * special.stdtr(N - 1, -abs(x.mean(axis=-1) / x.std(axis=-1, ddof=1)) * N**0.5)


def t_test(sample: Any) -> dict[str, Any]:
    return {"p_value": p_value(sample["x"])}


def draw(sample: Any) -> dict[str, np.ndarray]:
    return {"x": sample.rng.standard_normal(sample.shape)}


def study(test: Any, count: int, own_draw: bool = False) -> Work:
    data = {"draw": "python(draw)"} if own_draw else {"regressors": {"x": "normal(0, 1)"}}
    config, functions = STUDY | {"data": data}, {"t_test": test, "draw": draw}
    return lambda: bftest.simulate(config, replications=count, functions=functions, workers=1)


def bare_loop() -> int:
    rng = np.random.default_rng(1)
    return sum(p_value(rng.standard_normal(N)) <= 0.05 for _ in range(COUNT))


def simdesign(count: int = COUNT_IN_R) -> tuple[float, float]:
    """Its seconds, and those of a bare loop in R."""
    script = Path(__file__).with_name("simdesign.R")
    command = [os.environ.get("RSCRIPT", "Rscript"), str(script), str(count)]
    try:
        whole, bare = subprocess.run(command, check=True, capture_output=True).stdout.split()
    except (OSError, subprocess.CalledProcessError):
        raise Skipped("R's SimDesign is not installed") from None
    return float(whole), float(bare)


def against_loop() -> Pair:
    """The plain function in a study, against the same in a bare loop."""
    return Pair(study(t_test, COUNT), bare_loop)


def overhead(own_draw: bool) -> Pair:
    """What we add to a bare loop in Python, against what SimDesign adds to one in R."""
    simdesign(10)
    ours = study(t_test, COUNT, own_draw)

    def added_by_simdesign() -> Timed:
        whole, bare = simdesign()
        return Timed(whole - bare)

    return Pair(
        lambda: Timed(seconds(ours) - seconds(bare_loop)), added_by_simdesign, COUNT / COUNT_IN_R
    )


def batched() -> Pair:
    """The whole study with a batched function, against the whole of SimDesign's."""
    simdesign(10)
    ours = study(bftest.batched(t_test), BATCHED_COUNT)
    return Pair(ours, lambda: Timed(simdesign()[0]), BATCHED_COUNT / COUNT_IN_R)
