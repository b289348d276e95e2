"""Fitted models for confidence sets."""

import numpy as np
import pandas as pd

import bftest
from tests.helpers import STACK_FORMULA, STACKLOSS

INF = np.inf
STACK = bftest.fit(STACKLOSS, STACK_FORMULA)


def sets(model, of, **options):
    return model.interval(of, **options).sets[of]


def weak(seed, n=30):
    rng = np.random.default_rng(seed)
    data = pd.DataFrame(
        rng.normal(size=(n, 2)) * 10.0 ** rng.integers(-4, 5, 2), columns=["x", "z"]
    )
    slopes = rng.uniform(0, 0.7, 2) / data.std().to_numpy()
    return data.assign(y=data.to_numpy() @ slopes + rng.normal(size=n))
