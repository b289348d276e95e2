"""Data for the tests of the advice, and a short way to ask for it."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import signal

import bftest

DATA = Path(__file__).parent / "data"


def real(name):
    return pd.read_csv(DATA / f"{name}.csv")


def noise(n, columns="yxw", seed=0):
    values = np.random.default_rng(seed).normal(size=(n, len(columns)))
    return pd.DataFrame(values, columns=list(columns)).assign(t=np.arange(n))


def ar1(shocks, rho):
    return signal.lfilter([1], [1, -rho], shocks)


def method(recommended):
    return recommended and tuple(recommended[key] for key in ("test", "covariance", "reference"))


def covariance(data, formula, null="x = 0", **options):
    """That of the recommended test; None if there is none."""
    found = bftest.test(data, formula, null, **options).recommended
    return found and found["covariance"]
