"""The size and power of the advice for a risk ratio and a marginal effect.

A study has no averages, so each sample is put to `bftest.fit`. To print the manual's table:

    python -m tests.advice.averages 2000
"""

import sys
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

import bftest

RATIO, SLOPE = "avg_prediction(t=1)/avg_prediction(t=0)", "avg_slope(x)"
STEP = 1e-6


class Design(NamedTuple):
    """`mean` is the true one, of t and x. `outcome(rng, data, mean)` draws around it."""

    n: int
    mean: Callable
    outcome: Callable
    family: str = "logit"
    terms: str = "t + x"
    groups: int = 0
    clustered: bool = False  # then whole groups are treated

    def rows(self, rng, n):
        data = pd.DataFrame(rng.normal(size=(n, 20))).add_prefix("w")
        data["g"] = np.arange(n) % max(self.groups, 1)
        data["t"] = data.g % 2 if self.clustered else 1 * (rng.random(n) < 0.4)
        return data.assign(x=rng.normal(size=n) + 0.5 * data.t)

    def truths(self, data):
        ratio = self.mean(1, data.x).mean() / self.mean(0, data.x).mean()
        change = self.mean(data.t, data.x + STEP) - self.mean(data.t, data.x - STEP)
        return {RATIO: ratio, SLOPE: change.mean() / (2 * STEP)}


def logistic(a):
    return lambda t, x: special.expit(a + 0.8 * t + 0.7 * x)


def normal(t, x):
    return special.ndtr(-0.5 + 0.6 * t + 0.4 * x)


def log_linear(t, x):
    return np.exp(0.5 + 0.4 * t + 0.3 * x + 0.2 * t * x)


def trials(rng, data, mean):
    return 1 * (rng.random(len(data)) < mean)


def correlated_trials(rng, data, mean):
    """A fifth of the latent variance is shared within a group."""
    shared = rng.normal(size=data.g.max() + 1)[data.g]
    return 1 * (0.2**0.5 * shared + 0.8**0.5 * rng.normal(size=len(data)) < special.ndtri(mean))


def overdispersed(rng, data, mean):
    return rng.poisson(mean * rng.gamma(2, 0.5, len(data)))


def lognormal(rng, data, mean):
    return mean * rng.lognormal(-0.32, 0.8, len(data))


def unequal_errors(rng, data, mean):
    return mean + rng.normal(size=len(data)) * (1 + data.t + data.x.abs())


OTHERS = " + ".join(f"w{j}" for j in range(20))
DESIGNS = {
    "Logit, n = 200": Design(200, logistic(-1), trials),
    "Logit, n = 60": Design(60, logistic(-1), trials),
    "Logit with about 30 events, n = 500": Design(500, logistic(-3.6), trials),
    "Logit with 20 idle covariates, n = 200": Design(
        200, logistic(-1), trials, terms=f"t + x + {OTHERS}"
    ),
    "Logit with 20 dummies, n = 400": Design(
        400, logistic(-0.5), trials, terms="t + x + C(g)", groups=20
    ),
    "Probit, 30 clusters of 20": Design(
        600, normal, correlated_trials, "probit", groups=30, clustered=True
    ),
    "Probit, 10 clusters of 40": Design(
        400, normal, correlated_trials, "probit", groups=10, clustered=True
    ),
    "Poisson, overdispersed, n = 200": Design(200, log_linear, overdispersed, "poisson", "t*x"),
    "Gamma, lognormal costs, n = 150": Design(150, log_linear, lognormal, "gamma", "t*x"),
    "Least squares, unequal variances, n = 100": Design(
        100, lambda t, x: 4 + t + x + t * x, unequal_errors, "gaussian", "t*x"
    ),
}


def p_values(name, samples, with_others=True):
    """By sample: the recommended test's and W's. NaN where there is no advice, or no fit."""
    design, rng = DESIGNS[name], np.random.default_rng(list(DESIGNS).index(name))
    population, found = design.truths(design.rows(rng, 400_000)), []
    for _ in range(samples):
        data = design.rows(rng, design.n)
        data["y"] = design.outcome(rng, data, design.mean(data.t, data.x))
        nulls = {(quantity, "rows"): value for quantity, value in design.truths(data).items()}
        if with_others:
            nulls |= {(SLOPE, "population"): population[SLOPE], (RATIO, "no effect"): 1}
        found.append(row := {})
        with suppress(bftest.InputError, bftest.ComputationError):  # as under separation
            cluster = "g" if design.clustered else None
            fitted = bftest.fit(data, f"y ~ {design.terms}", family=design.family, cluster=cluster)
            for key, value in nulls.items():
                result = fitted.test(f"{key[0]} = {float(value)!r}")
                row[*key, "W"] = result.tests.p_value["W"]
                row[*key, "best"] = (result.recommended or {}).get("p_value", np.nan)
    return pd.DataFrame(found)


def table_row(name, samples):
    found = p_values(name, samples)
    rates = 100 * (found <= 0.05).sum() / found.count()
    sizes = [rates[quantity, "rows", test] for quantity in (RATIO, SLOPE) for test in ("W", "best")]
    advice = (
        100 * min(found[quantity, "rows", "best"].count() for quantity in (RATIO, SLOPE)) / samples
    )
    others = rates[SLOPE, "population", "best"], advice, rates[RATIO, "no effect", "best"]
    cells = [f"{rate:.1f}" for rate in (*sizes, others[0])] + [f"{x:.0f}" for x in others[1:]]
    return f"| {name} | {' | '.join(cells)} |"


if __name__ == "__main__":
    for each in DESIGNS:
        print(table_row(each, int(sys.argv[1])), flush=True)
