"""Work on one data set, against pyfixest."""

from typing import Any

import numpy as np
import pandas as pd
import pyfixest
from timing import Pair

import bftest

FORMULA = "y ~ x1 + x2 + x3 + x4 + x5"


def clustered(n: int) -> pd.DataFrame:
    """Six coefficients and 50 clusters, with a count, a binary outcome and a weak regressor."""
    rng = np.random.default_rng(0)
    firm = rng.integers(50, size=n)
    data = pd.DataFrame(
        {f"x{j}": rng.normal(size=n) + rng.normal(size=50)[firm] for j in range(1, 6)}
    )
    index = 0.5 * data.x1 + 0.25 * data.x2
    data["y"] = index + rng.normal(size=n) + rng.normal(size=50)[firm]
    return data.assign(firm=firm, won=1 * (rng.logistic(size=n) < index))


def wild_cluster(n: int) -> Pair:
    """9,999 resamples of a ratio against pyfixest's of one coefficient. Neither fit is timed."""
    data = clustered(n)
    ours = bftest.fit(data, FORMULA, cluster="firm")
    theirs = pyfixest.feols(FORMULA, data, vcov={"CRV1": "firm"})
    pair = Pair(
        lambda: ours.test("x1/x2 = 2", bootstrap=9999),
        lambda: theirs.wildboottest(param="x3", reps=9999, seed=1),
        rounds=9,
    )
    same = ours.test("x3 = 0", bootstrap=9999).tests.bootstrap_p_value["W"]
    if abs(same - pair.bottom()["Pr(>|t|)"]) > 0.03:
        raise SystemExit("The two bootstraps disagree.")
    return pair


def fixed_effects(factors: tuple[int, ...], family: str = "gaussian") -> Pair:
    """A million rows, from the frame to a clustered test."""
    rng, n = np.random.default_rng(0), 10**6
    data = pd.DataFrame({f"f{j}": rng.integers(size, size=n) for j, size in enumerate(factors)})
    names, effect = list(data), rng.normal(size=factors[0])[data.f0]
    for name in ("x1", "x2", "x3"):
        data[name] = rng.normal(size=n) + effect
    index = 0.2 * data.x1 + 0.1 * data.x2 + 0.3 * effect
    data["y"] = rng.poisson(np.exp(index)) if family == "poisson" else index + rng.normal(size=n)
    fit = pyfixest.fepois if family == "poisson" else pyfixest.feols
    pair = Pair(
        lambda: bftest.test(
            data, "y ~ x1 + x2 + x3", "x1/x2 = 2", absorb=names, cluster="f0", family=family
        ),
        lambda: fit(f"y ~ x1 + x2 + x3 | {' + '.join(names)}", data, vcov={"CRV1": "f0"}),
        rounds=3,
    )
    np.testing.assert_allclose(pair.top().estimates.std_error, pair.bottom().se(), 1e-4)
    return pair


def jackknife() -> Pair:
    """A million rows in 50 clusters, from the frame to the recommended test, against CRV3."""
    data = clustered(10**6)
    pair = Pair(
        lambda: bftest.test(data, FORMULA, "x1/x2 = 2", cluster="firm"),
        lambda: pyfixest.feols(FORMULA, data, vcov={"CRV3": "firm"}),
    )
    if pair.top().recommended["covariance"] != "CR3":
        raise SystemExit("The recommended test is not the jackknife.")
    ours = bftest.fit(data, FORMULA, cluster="firm", cov="CR3").estimates.std_error
    ratios = pair.bottom().se() / ours  # pyfixest adds a small-sample factor
    np.testing.assert_allclose(ratios, ratios.mean(), 1e-8)
    return pair


def confidence_sets(formula: str, of: str, **options: str) -> Pair:
    """The fit and every set on 3,000 rows, against the fit and one test."""
    data, chosen = clustered(3000), dict[str, Any](options)
    return Pair(
        lambda: bftest.fit(data, formula, **chosen).interval(of),
        lambda: bftest.test(data, formula, f"{of} = 1", **chosen),
    )
