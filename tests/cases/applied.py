"""A simulated data set with every kind of outcome."""

import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def data():
    rng, n = np.random.default_rng(5), 240
    frame = pd.DataFrame({name: rng.normal(size=n) for name in ("x1", "x10", "z")})
    frame["firm"] = rng.integers(40, size=n)
    frame["year"] = rng.choice([1986, 1987, 1988], n)
    frame["region"] = rng.choice(["North", "South East"], n)
    frame["x1"] += frame.z
    frame["y"] = (
        1 + frame.x1 + 0.5 * frame.x10 + rng.normal(size=n) + rng.normal(size=40)[frame.firm]
    )
    frame["won"] = (frame.y + rng.logistic(size=n) > 1).astype(int)
    frame["visits"] = rng.poisson(np.exp(0.3 * frame.y))
    return frame
