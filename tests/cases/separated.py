"""Four arms, of which some can be given no events."""

import numpy as np
import pandas as pd
from scipy import special

_rng, _N = np.random.default_rng(1), 120
TRIAL = pd.DataFrame(
    {
        "g": _rng.choice(list("abcd"), _N),
        "x": _rng.normal(size=_N),
        "firm": _rng.integers(15, size=_N),
        "w": _rng.integers(1, 4, _N),
        "t": np.arange(_N),
        "e": _rng.uniform(1, 2, _N),
    }
)
TRIAL["y"] = 1 * (_rng.random(_N) < special.expit(TRIAL.x))
TRIAL["k"] = _rng.poisson(np.exp(1 + 0.3 * TRIAL.x))


def no_events_in(*arms):
    kept = ~TRIAL.g.isin(arms)
    return TRIAL.assign(y=TRIAL.y * kept, k=TRIAL.k * kept)
