"""A saved study, against a loop of `bftest.test` over resamples of the same sizes."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from timing import Pair

import bftest
from bftest.files import EXAMPLE_DATA
from bftest.studies.planning.loading import load_study

FORMULA, NULL = "medv ~ rm + lstat + ptratio + nox", "rm/lstat = {}"
IN_THE_LOOP = 25  # samples in each cell
_scratch = tempfile.TemporaryDirectory()


def pilot() -> pd.DataFrame:
    """500 tracts, in their own towns of 1 to 30, and in 50 groups of about 2 to 25."""
    frame, rng = pd.read_csv(EXAMPLE_DATA / "boston.csv")[:500], np.random.default_rng(1)
    shares = np.linspace(2, 20, 50)
    return frame.assign(group=rng.choice(50, len(frame), p=shares / shares.sum()))


def resample(frame: pd.DataFrame, cluster: str | None, n: int, seed: int) -> pd.DataFrame:
    """n rows or n clusters."""
    if cluster is None:
        return frame.sample(n, replace=True, random_state=seed, ignore_index=True)
    members = list(frame.groupby(cluster).indices.values())
    drawn = [members[i] for i in np.random.default_rng(seed).integers(len(members), size=n)]
    numbers = np.arange(n).repeat(list(map(len, drawn)))
    return frame.iloc[np.concatenate(drawn)].assign(**{cluster: numbers}).reset_index(drop=True)


def saved_study(cluster: str | None) -> Pair:
    """On one core. The loop's resamples are drawn before it is timed."""
    frame, path = pilot(), Path(_scratch.name, f"{cluster}.yaml")
    bftest.fit(frame, FORMULA, cluster=cluster).save_study(path, NULL.format(-4))
    study = load_study(path)[0]
    nulls = [NULL.format(scenario["value"]) for scenario in study.scenarios.values()]
    samples = [resample(frame, cluster, n, i) for n in study.every_size for i in range(IN_THE_LOOP)]

    def loop() -> None:
        for sample in samples:
            for null in nulls:
                bftest.test(sample, FORMULA, null, cluster=cluster)

    return Pair(lambda: bftest.simulate(path, workers=1), loop, study.replications / IN_THE_LOOP, 3)
