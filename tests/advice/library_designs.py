"""The size and the power of MD after other libraries' fits, for the null x/z = 1.

`python -m tests.advice.library_designs 2000` prints the last table of
docs/reference/size-and-power.md.
"""

import sys
import warnings
from functools import partial

import numpy as np
import pandas as pd
import pyfixest as pf
import statsmodels.api as sm
import statsmodels.formula.api as smf
from linearmodels import IV2SLS

import bftest


def sample(rng, ratio, clusters, rows):
    """Half of the variance of x, of z and of the error is shared within a cluster."""
    g = np.repeat(np.arange(clusters), rows)
    x, z, e = (rng.normal(size=(3, clusters))[:, g] + rng.normal(size=(3, len(g)))) / np.sqrt(2)
    index = 0.5 * (ratio * x + z)
    return pd.DataFrame({"g": g, "x": x, "z": z, "e": e, "index": index, "y": index + e})


def mixed(rng, ratio):
    return smf.mixedlm("y ~ x + z", sample(rng, ratio, 30, 5), groups="g").fit()


def gee(clusters, rng, ratio):
    data = sample(rng, ratio, clusters, 10)
    data["event"] = (data["index"] + 1.6 * data.e > 0) * 1
    return smf.gee("event ~ x + z", "g", data, family=sm.families.Binomial()).fit()


def cox(rng, ratio):
    data = sample(rng, ratio, 200, 1)
    time, end = rng.exponential(np.exp(-data["index"])), rng.exponential(2, len(data))
    return sm.PHReg(np.minimum(time, end), data[["x", "z"]], time < end).fit()


def median(rng, ratio):
    return smf.quantreg("y ~ x + z", sample(rng, ratio, 200, 1)).fit()


def clustered(clusters, rng, ratio):
    return pf.feols("y ~ x + z", sample(rng, ratio, clusters, 10), vcov={"CRV1": "g"})


def few_treated(rng, ratio):
    data = sample(rng, ratio, 60, 10)
    data["x"] = (data.g < 3) * 1.0
    data["y"] = 0.5 * (ratio * data.x + data.z) + data.e
    return pf.feols("y ~ x + z", data, vcov={"CRV1": "g"})


def instrumented(f, rng, ratio):
    data, instruments = sample(rng, ratio, 200, 1), rng.normal(size=(200, 3))
    noise = 0.8 * data.e + 0.6 * rng.normal(size=200)
    data["x"] = instruments.sum(axis=1) * np.sqrt((f - 1) / 200) + noise
    y = 0.5 * (ratio * data.x + data.z) + data.e
    return IV2SLS(y, sm.add_constant(data[["z"]]), data[["x"]], instruments).fit()


DESIGNS = {
    "MixedLM, 30 groups of 5": mixed,
    "PHReg, n = 200": cox,
    "QuantReg, n = 200": median,
    "GEE logit, 50 clusters": partial(gee, 50),
    "GEE logit, 20 clusters": partial(gee, 20),
    "GEE logit, 12 clusters": partial(gee, 12),
    "feols, CRV1, 50 clusters": partial(clustered, 50),
    "feols, CRV1, 10 clusters": partial(clustered, 10),
    "feols, CRV1, 6 clusters": partial(clustered, 6),
    "feols, CRV1, 3 of 60 clusters treated": few_treated,
    "IV2SLS, three instruments, F = 50": partial(instrumented, 50),
    "IV2SLS, three instruments, F = 2": partial(instrumented, 2),
}


def counts(design, ratio, replications, seed=1):
    """How many samples W and MD reject at 5%, and how many get advice."""
    rng, total = np.random.default_rng(seed), np.zeros(3, dtype=int)
    for _ in range(replications):
        with warnings.catch_warnings(record=True):
            result = bftest.fit(design(rng, ratio)).test("x/z = 1")
        total += [*(result.tests.p_value <= 0.05), result.recommended is not None]
    return total


if __name__ == "__main__":
    replications = int(sys.argv[1])
    for title, design in DESIGNS.items():
        if not any(part in title for part in sys.argv[2:] or [""]):
            continue
        w, md, advised = 100 * counts(design, 1, replications) / replications
        power = 100 * counts(design, 2, replications)[1] / replications
        print(f"| {title} | {w:.1f} | {md:.1f} | {power:.0f} | {advised:.0f} |", flush=True)
