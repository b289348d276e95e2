"""A file of unequal clusters, and studies with drawn options that resample it."""

import random
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tests.replayed import ModelAndNull

OUTCOMES = {"logit": "won", "probit": "won", "poisson": "count", "quasipoisson": "count"}
OUTCOMES |= {"negbin": "count", "gamma": "cost"}
ESTIMATORS = ("least-squares", "nonlinear", "huber", "2sls", "gmm", "likelihood", *OUTCOMES)
ABSORBING = ("least-squares", "2sls", "poisson")
NULLS = (["b = 0.4"], ["b/c = 1"], ["b = 0.5", "c = 0.3"])


def schools(seed=0):
    """Pupils in classes in 30 schools, over three years and in no order. Some schools are large."""
    rng = np.random.default_rng(seed)
    sizes = np.concatenate([rng.integers(4, 9, 26), [14, 18, 24, 40]])
    school = np.arange(30).repeat(sizes)
    place = np.concatenate([np.arange(size) for size in sizes])
    z, v, u, w, e = rng.standard_normal((5, len(school)))
    x = z + 0.7 * v + 0.5 * u + 0.7 * rng.standard_normal(30)[school]
    index = 0.2 + 0.5 * x + 0.3 * w + 0.4 * rng.standard_normal(30)[school]
    frame = {
        "school": [f"s{code}" for code in school],
        "room": school * 100 + np.minimum(place // 2, sizes[school] // 2 - 1) % 3,
        "year": place % 3,
        "district": school % 4,
        "y": index + 0.5 * u + np.exp(0.6 * e),
        "won": (index + rng.logistic(size=len(x)) > 0).astype(int),
        "count": rng.poisson(np.exp(1 + index / 2) * rng.gamma(3, 1 / 3, len(x))),
        "cost": np.exp(index) * rng.exponential(size=len(x)),
        "trust": rng.uniform(0.5, 2, len(x)),
    }
    shuffled = pd.DataFrame(frame).assign(x=x, w=w, z=z, v=v).sample(frac=1, random_state=seed)
    return shuffled.round(4).reset_index(drop=True)


@dataclass(frozen=True, kw_only=True)
class Case(ModelAndNull):
    """Its samples are drawn from the file of `schools`."""

    resample: str

    def study(self, file):
        data = {"file": str(file), "resample": self.resample, "parameters": self.parameters}
        if self.estimator in OUTCOMES:
            data["outcome"] = OUTCOMES[self.estimator]
        calls = self.calls()
        if self.covariance.startswith("CR") or self.seed % 2:
            calls["advised"] = "recommended(h)"
        return {
            "seed": self.seed,
            "sample_sizes": 90 if self.resample == "rows" else 24,
            "replications": 12,
            "data": data,
            "model": self.model(),
            "hypotheses": {"h": self.null},
            "statistics": calls,
            "estimates": {"product": "estimate(b*c, reference=F)"},
        }


def draw_case(seed):
    choice = random.Random(seed).choice
    estimator = choice(choice([ESTIMATORS, ABSORBING]))
    resample = choice(["rows", "school", "school", "school"])
    covariances, effects = ["model", "HC0", "HC1", "HC3"], [[], [], ["year"]]
    if resample == "school":
        covariances += ["CR0", "CR1", "CR1", "CR2", "CR3"]
        effects += [["cluster"], ["school"], ["room"], ["room", "cluster"], ["school", "year"]]
    covariance, null = choice(covariances), choice(NULLS)
    absorb = choice(effects) if estimator in ABSORBING else []
    calibrations = [{}, {"reference": "F"}] + [{"reference": "edgeworth"}] * (len(null) == 1)
    calibrations += [{"bootstrap": 19}] * (estimator in ("least-squares", "nonlinear"))
    calibrations += [{"reference": "satterthwaite"}] * 2 * (covariance[-1] in "23")
    weights = choice([None, None, None, "trust", "trust*(z > -2)"])
    return Case(
        seed=seed,
        estimator=estimator,
        absorb=absorb,
        covariance=covariance,
        weights=weights,
        null=null,
        calibration=choice(calibrations),
        resample=resample,
    )
