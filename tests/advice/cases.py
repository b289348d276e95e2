"""Data for the tests of the advice, and a short way to ask for it."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import signal

import bftest

DATA = Path(__file__).parent / "data"
ORDER = {"panel": "unit", "time": "period"}


def real(name):
    return pd.read_csv(DATA / f"{name}.csv")


def noise(n, columns="yxw", seed=0):
    values = np.random.default_rng(seed).normal(size=(n, len(columns)))
    return pd.DataFrame(values, columns=list(columns)).assign(t=np.arange(n))


def ar1(shocks, rho):
    return signal.lfilter([1], [1, -rho], shocks)


def panel_sharing(level, seed=1):
    """30 units of 100 periods. Rows of the same `level`, if one is given, share a shock."""
    data = noise(3000).assign(unit=lambda d: d.t // 100, period=lambda d: d.t % 100)
    if level:
        data[["x", "y"]] += noise(100, "xy", seed=seed).loc[data[level], ["x", "y"]].to_numpy()
    return data


def dynamic_panel(units, periods, rho=0.5, lag=1):
    """With `periods` rows of each unit that have a lag."""
    rng, length = np.random.default_rng(0), periods + lag
    y = rng.normal(size=(units, 30 * lag + length)) + rng.normal(size=(units, 1))
    for t in range(lag, y.shape[1]):
        y[:, t] += rho * y[:, t - lag]
    unit, period = np.divmod(np.arange(units * length), length)
    x = rng.normal(size=len(unit))
    return pd.DataFrame({"unit": unit, "period": period, "y": y[:, -length:].ravel(), "x": x})


def binary_panel(units):
    """A logit with a slope of 1, in which each unit has the same 12 rows."""
    x, y = np.linspace(-2, 2, 12), [0, 0, 1, 0, 0, 0, 1, 1, 1, 0, 1, 1]
    unit = np.arange(units).repeat(12)
    return pd.DataFrame({"unit": unit, "x": np.tile(x, units), "y": np.tile(y, units)})


def rare_events(small, large=2000, in_small=10):
    """One in `in_small` rows of the small arm has an event, and one in 10 of the large arm."""
    y = np.concatenate([np.arange(small) % in_small == 0, np.arange(large) % 10 == 0])
    return pd.DataFrame({"y": 1 * y, "x": 1 * (np.arange(small + large) < small)})


def treated_clusters(treated, clusters, size=3):
    data = noise(clusters * size).assign(g=lambda d: d.t // size)
    return data.assign(x=1 * (data.g < treated), y=data.y + 0.5 * (data.g < treated))


def method(recommended):
    return recommended and tuple(recommended[key] for key in ("test", "covariance", "reference"))


def covariance(data, formula, null="x = 0", **options):
    """That of the recommended test; None if there is none."""
    found = bftest.test(data, formula, null, **options).recommended
    return found and found["covariance"]
