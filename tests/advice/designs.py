"""The designs on which the advice is tried.

`python -m tests.advice.designs REPLICATIONS` prints the manual's table of them.

Each has the coefficients b = 0.5 + effect and c = 0.5 + effect/3, and the same four nulls, which
are true if the effect is 0. Those that a study file can express are bundled.
"""

import sys
import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd

import bftest
from bftest.advice.recommending import recommended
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

NULLS = bundled("advice-clusters")["hypotheses"]
BATCH = 250
EVERY_EFFECT, NULL_AND_FAR = np.s_[:], np.s_[::2]


class Bundled(NamedTuple):
    """A bundled study at one point of its grid. Only `advised` nulls should get advice."""

    name: str
    at: dict = {}  # noqa: RUF012
    advised: tuple = tuple(NULLS)

    def rates(self, replications, effects):
        study = bundled(f"advice-{self.name}", replications=replications)
        grid = {key: [value] for key, value in self.at.items()}
        study["sample_sizes"] = grid.pop("n", study["sample_sizes"])
        study["scenarios"] = {name: study["scenarios"][name] for name in grid.pop("scenario", ())}
        study["grid"] |= grid | {"effect": study["grid"]["effect"][effects]}
        with warnings.catch_warnings(action="ignore"):  # of the samples that have no advice
            return bftest.simulate(study, workers=1)


class Drawn(NamedTuple):
    """A design that no study file can express. `draw(rng, size)` gives a batch of `Parts`."""

    draw: object
    effects: tuple
    advised: tuple = tuple(NULLS)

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
        totals = pd.DataFrame(rows, columns=columns).groupby(columns[:2], as_index=False).sum()
        return totals.assign(rate=totals.rejections / (totals.replications - totals.failures))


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
        for label, null in NULLS.items():
            hypothesis = Hypothesis(restriction(null["restriction"], "bca"))
            situation = Situation(fits, hypothesis, None if self.weights is None else "prior")
            found[label] = recommended(situation, hypothesis, "two-sided")
            if label == "linear":
                found["usual W"] = p_values(fits, Test("wald", hypothesis), Calibration())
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


DESIGNS = {
    "6 clusters": Bundled("clusters"),
    "3 of 40 clusters treated": Bundled("few-treated", {"treated": 3}),
    "2 of 40 treated": Bundled("few-treated", {"treated": 2}),
    "1 of 40 treated": Bundled("few-treated", {"treated": 1}, ()),
    "50 clusters of lognormal size": Bundled("unequal-clusters"),
    "One of 21 clusters holds half the rows": Bundled("large-cluster"),
    "Unit and period effects, 4 of 20 units treated": Bundled("differences"),
    "Two-way, 10 × 10": Bundled("two-way"),
    "The same, with two rows in each cell": Drawn(two_way, (0, 0.7, 8)),
    "Two-way, 3 of 30 treated": Bundled("two-way-treated"),
    "Two-way, 720 × 6, with both effects": Bundled("two-way-effects"),
    "Lognormal x, errors' sd = x, n = 50": Bundled("leverage"),
    "Sampling weights, n = 100, `model`": Drawn(sampling_weights, (0, 0.4, 4)),
    "Sampling weights, 20 clusters": Drawn(clustered_weights, (0, 0.7, 8)),
    "Logit, n = 30, `model`": Bundled("logit"),
    "Logit, 12 clusters": Bundled("logit-clusters"),
    "Poisson, 4 of 40 treated": Bundled("poisson-treated"),
    "Poisson on lognormal outcomes, n = 200": Bundled("poisson-lognormal"),
    "Poisson, n = 50, `model`": Bundled("poisson-counts", {"size": 10**6}),
    "The same, overdispersed": Bundled("poisson-counts", {"size": 4}),
    "Poisson, a 2 × 3 table, `model`": Bundled("poisson-table"),
    "AR(1) of 0.7, n = 100": Bundled("series", {"n": 100}),
    "AR(1) of 0.9, n = 400": Bundled("series", {"n": 400}),
    "HAC, 20 panels of 10": Bundled("panel", {"scenario": "20 panels of 10"}),
    "HAC, 3 panels of 80": Bundled("panel", {"scenario": "3 panels of 80"}),
    "Nonlinear least squares, n = 6, `model`": Bundled("nonlinear"),
    "A curved mean, heteroskedastic, n = 50": Bundled("curved"),
    "One instrument, F = 2, `model`": Bundled("one-instrument", {"strength": 2}),
    "One instrument, F = 40, `model`": Bundled("one-instrument", {"strength": 40}),
    "Five instruments, F = 2, `model`": Bundled("five-instruments", {"strength": 2}, ()),
    "Five instruments, F = 40, `model`": Bundled("five-instruments", {"strength": 40}),
    "Two instruments, 20 clusters": Bundled("2sls-clusters"),
    "GMM, n = 100": Bundled("gmm"),
    "Huber, n = 50": Bundled("huber"),
    "A log-density, n = 100": Bundled("log-density"),
}


class Findings(NamedTuple):
    """Rates by statistic, among the samples with advice."""

    size: pd.Series
    advised: pd.Series  # the share of the samples with advice, if the null is true
    power: pd.Series  # at the smaller effect
    limit: pd.Series  # at the larger


def findings(design, replications, effects=EVERY_EFFECT):
    """A design has a null, a near effect and a far one. `effects` is a slice of those."""
    rates = design.rates(replications, effects).groupby("effect")
    null, *near, far = (cell.set_index("statistic") for _, cell in rates)
    power = near[0].rate if near else None
    return Findings(null.rate, 1 - null.failures / null.replications, power, far.rate)


def row(title, design, found):
    """A line of the manual's table."""
    advised = list(design.advised)
    sizes = [f"{100 * found.size[null]:.1f}" if null in advised else "–" for null in NULLS]
    share = found.advised[advised].min() if advised else found.advised[list(NULLS)].max()
    powers = [found.power["linear"], found.limit["linear"]] if advised else []
    rest = [f"{100 * rate:.0f}" for rate in (share, *powers)] + ["–"] * (2 - len(powers))
    return f"| {' | '.join([title, format(100 * found.size['usual W'], '.0f'), *sizes, *rest])} |"


if __name__ == "__main__":
    for title, design in DESIGNS.items():
        if any(part in title for part in sys.argv[2:] or [""]):
            print(row(title, design, findings(design, int(sys.argv[1]))), flush=True)
