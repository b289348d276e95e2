"""The designs on which the advice is tried.

In each, every null is true if `effect` is 0. Power is measured against the first null.
"""

import warnings
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import bftest
from bftest.advice.recommending import recommended
from bftest.advice.setting import Setting
from bftest.advice.situation import Situation
from bftest.calibration import Calibration, Test, p_values
from bftest.covariances import Cluster, ModelBased, TwoWayCluster
from bftest.estimators import ESTIMATORS
from bftest.estimators.entry import Inputs
from bftest.hypotheses import Hypothesis
from bftest.models.equations.predictors import LinearPredictor
from bftest.numerics import Groups
from bftest.statistics import Fits
from tests.helpers import bundled, restriction

FOLDER = Path(__file__).parent
NULLS = bundled("advice-clusters")["hypotheses"]
SIDES, USUAL = ("less", "greater"), "usual W"
BATCH = 250


def statistics_for(nulls, options=""):
    """The advice for each null, and for the first also on each side and by the usual Wald test."""
    first = next(iter(nulls))
    found = {name: f"recommended({name}{options})" for name in nulls}
    if len(nulls[first]["restriction"]) == 1:
        found |= {side: f"recommended({first}, alternative={side}{options})" for side in SIDES}
    return found | {USUAL: f"wald({first}{options})"}


class Study(NamedTuple):
    """A bundled study or a file, at one point of its grid. Any further models are joined."""

    config: str | Path
    at: dict = {}  # noqa: RUF012
    has_valid_test: bool = True
    constants: dict = {}  # noqa: RUF012
    covariance: str | None = None

    def rates(self, replications, effects):
        study = bundled(self.config, replications=replications)
        study["constants"] |= self.constants
        options = f", model={'+'.join(study['models'])}+model" if study["models"] else ""
        options += f", covariance={self.covariance}" if self.covariance else ""
        grid = {key: [value] for key, value in self.at.items()}
        study["sample_sizes"] = grid.pop("n", study["sample_sizes"])
        study["scenarios"] = {name: study["scenarios"][name] for name in grid.pop("scenario", ())}
        study["grid"] |= grid | {"effect": study["grid"]["effect"][effects]}
        study["statistics"] = statistics_for(study["hypotheses"], options)
        if study["data"]["file"]:
            study["data"]["file"] = str(self.config.parent / study["data"]["file"])
        with warnings.catch_warnings(action="ignore"):  # of the samples that have no advice
            return bftest.simulate(study, workers=1)


class Drawn(NamedTuple):
    """A design that no study file can express. `draw(rng, size)` gives a batch of `Parts`."""

    draw: object
    effects: tuple
    has_valid_test: bool = True

    @np.errstate(all="ignore")
    def rates(self, replications, effects):
        rng, rows = np.random.default_rng(0), []
        for _ in range(replications // BATCH):
            parts = self.draw(rng, BATCH)
            for effect in self.effects[effects]:
                for label, found in parts.tested(effect).items():
                    failures = np.count_nonzero(found.status)
                    rejections = (found.p_value <= 0.05).sum()
                    rows.append((effect, label, BATCH, failures, rejections))
        columns = ["effect", "statistic", "replications", "failures", "rejections"]
        table = pd.DataFrame(rows, columns=columns)
        return table.groupby(columns[:2], as_index=False, sort=False).sum()


class Parts(NamedTuple):
    """The regressors and errors (R, n) of least squares, and the options of its user."""

    x: np.ndarray
    w: np.ndarray
    errors: np.ndarray
    covariance: object
    weights: np.ndarray | None = None

    def tested(self, effect):
        y = 0.5 + (0.5 + effect) * self.x + (0.5 + effect / 3) * self.w + self.errors
        columns = [self.x, self.w, np.ones(1)]
        design = LinearPredictor(np.stack(np.broadcast_arrays(*columns), axis=1))
        inputs = Inputs(y, design, weights=self.weights, options={"variance": None})
        fits, found = Fits(ESTIMATORS["least-squares"].build(inputs), self.covariance), {}
        seeds = partial(range, len(y))
        for label, null in NULLS.items():
            hypothesis = Hypothesis(restriction(null["restriction"], "bca"))
            situation = Situation(
                fits, hypothesis, Setting(None if self.weights is None else "prior")
            )
            found[label] = recommended(situation, hypothesis, "two-sided", seeds)
            if label == "linear":
                found |= {side: recommended(situation, hypothesis, side, seeds) for side in SIDES}
                found[USUAL] = p_values(fits, Test("wald", hypothesis), Calibration())
        return found


def with_effects(rng, size, *factors):
    """Three variables, each a standard normal plus one for each level of each factor."""
    own = rng.normal(size=(3, size, len(factors[0].codes)))
    return own + sum(f.by_row(rng.normal(size=(3, size, f.count))) for f in factors)


def two_way(rng, size):
    cells = np.arange(100).repeat(2)
    factors = Groups(cells // 10), Groups(cells % 10)
    return Parts(*with_effects(rng, size, *factors), TwoWayCluster(factors))


def sampling_weights(rng, size):
    return Parts(*rng.normal(size=(3, size, 100)), ModelBased(), rng.lognormal(size=(1, 100)))


def clustered_weights(rng, size):
    groups = Groups.equal(200, 20)
    weights = rng.lognormal(size=(1, 200)) * groups.by_row(rng.lognormal(0, 0.5, (1, 20)))
    return Parts(*with_effects(rng, size, groups), Cluster((groups,)), weights)


BUNDLED = {
    "6 clusters": Study("advice-clusters"),
    "3 of 40 clusters treated": Study("advice-few-treated", {"treated": 3}),
    "2 of 40 treated": Study("advice-few-treated", {"treated": 2}),
    "1 of 40 treated": Study("advice-few-treated", {"treated": 1}, has_valid_test=False),
    "50 clusters of lognormal size": Study("advice-unequal-clusters"),
    "One of 21 clusters holds half the rows": Study("advice-large-cluster"),
    "Unit and period effects, 4 of 20 units treated": Study("advice-differences"),
    "Two-way, 10 × 10": Study("advice-two-way"),
    "Two-way, 10 × 10, with two rows in each cell": Drawn(two_way, (0, 0.7, 8)),
    "Two-way, 3 of 30 treated": Study("advice-two-way-treated"),
    "Two-way, 720 × 6, with both effects": Study("advice-two-way-effects"),
    "Lognormal x, errors' sd = x, n = 50": Study("advice-leverage"),
    "Sampling weights, n = 100, `model`": Drawn(sampling_weights, (0, 0.4, 4)),
    "Sampling weights, 20 clusters": Drawn(clustered_weights, (0, 0.7, 8)),
    "Logit, n = 30, `model`": Study("advice-logit"),
    "Logit, 12 clusters": Study("advice-logit-clusters"),
    "Poisson, 4 of 40 treated": Study("advice-poisson-treated"),
    "Poisson on lognormal outcomes, n = 200": Study("advice-poisson-lognormal"),
    "Poisson, n = 50, `model`": Study("advice-poisson-counts", {"size": 10**6}),
    "Poisson, n = 50, overdispersed, `model`": Study("advice-poisson-counts", {"size": 4}),
    "Poisson, a 2 × 3 table, `model`": Study("advice-poisson-table"),
    "AR(1) of 0.7, n = 100": Study("advice-series", {"n": 100}),
    "AR(1) of 0.9, n = 400": Study("advice-series", {"n": 400}),
    "HAC, 20 panels of 10": Study("advice-panel", {"scenario": "20 panels of 10"}),
    "HAC, 3 panels of 80": Study("advice-panel", {"scenario": "3 panels of 80"}),
    "Nonlinear least squares, n = 6, `model`": Study("advice-nonlinear"),
    "A curved mean, heteroskedastic, n = 50": Study("advice-curved"),
    "One instrument, F = 2, `model`": Study("advice-one-instrument", {"strength": 2}),
    "One instrument, F = 40, `model`": Study("advice-one-instrument", {"strength": 40}),
    "Five instruments, F = 2, `model`": Study(
        "advice-five-instruments", {"strength": 2}, has_valid_test=False
    ),
    "Five instruments, F = 40, `model`": Study("advice-five-instruments", {"strength": 40}),
    "Two instruments, 20 clusters": Study("advice-2sls-clusters"),
    "GMM, n = 100": Study("advice-gmm"),
    "Huber, n = 50": Study("advice-huber"),
    "A log-density, n = 100": Study("advice-log-density"),
}


def files_in(folder, without_valid_test):
    paths = sorted((FOLDER / folder).glob("*.yaml"))
    return {
        bundled(path)["title"]: Study(path, has_valid_test=path.stem not in without_valid_test)
        for path in paths
    }


TUNED = BUNDLED | files_in("tuned", ("dynamic-panel", "prediction"))
UNSEEN = files_in("unseen", ("short-dynamic",))


def joined(name, scenario, **constants):
    covariance = "HC0" if scenario.endswith("rows") else None
    return Study(f"advice-{name}", {"scenario": scenario}, True, constants, covariance)


# Several equations
JOINED_TUNED = {
    "Indirect effect, n = 50": joined("indirect", "50 rows"),
    "Indirect effect, 10 clusters": joined("indirect", "10 clusters"),
    "Indirect effect, 30 clusters": joined("indirect", "30 clusters"),
    "No indirect effect, 10 clusters": joined("indirect", "10 clusters", a0=0),
    "Neither path, 30 clusters": joined("indirect", "30 clusters", a0=0, b0=0),
    "Lognormal costs, n = 100": joined("cost-effectiveness", "100 rows"),
    "Lognormal costs, 10 clusters": joined("cost-effectiveness", "10 clusters"),
    "Lognormal costs, 30 clusters": joined("cost-effectiveness", "30 clusters"),
    "Log costs with sds of 0.7 and 1.1, 10 clusters": joined(
        "cost-effectiveness", "10 clusters", s0=0.7, wider=0.4
    ),
    "Log costs with sds of 1.2 and 1.6, n = 100": joined(
        "cost-effectiveness", "100 rows", wider=0.4
    ),
    "Gamma regression; log costs with sds of 1.2 and 1.6, n = 100": Study(
        FOLDER / "gamma-model.yaml"
    ),
}
JOINED_UNSEEN = files_in("equations", ())
