"""Work on one data set, against pyfixest or against one test."""

import subprocess
import sys
from typing import Any

import numpy as np
import pandas as pd
import pyfixest
from timing import Pair, process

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


def small_command(formula: str) -> Pair:
    """A whole `test` command on 21 rows, against a process that imports NumPy and pandas."""
    return Pair(
        process(f"test stackloss.csv --formula {formula} --null AIRFLOW/WATERTEMP=2"),
        lambda: subprocess.run([sys.executable, "-c", "import numpy, pandas"], check=True),
        rounds=15,
    )


def confidence_sets(formula: str, of: str, **options: str) -> Pair:
    """The fit and every set on 3,000 rows, against the fit and one test."""
    data, chosen = clustered(3000), dict[str, Any](options)
    return Pair(
        lambda: bftest.fit(data, formula, **chosen).interval(of),
        lambda: bftest.test(data, formula, f"{of} = 1", **chosen),
    )


# Each mean with its true parameters, the range of x, the errors' size, and a quantity to estimate
CURVES: dict[str, tuple[str, dict[str, float], tuple[float, float], float, str]] = {
    "Michaelis–Menten": ("Vm*x/(K+x)", {"Vm": 200, "K": 0.06}, (0.02, 1.1), 10, "Vm/K"),
    "dose–response": (
        "A+(B-A)/(1+exp((xm-log(x))/s))",
        {"A": 0.03, "B": 2.4, "xm": 1.4, "s": 1},
        (0.05, 12),
        0.1,
        "exp(xm+s*log(9))",
    ),
    "growth": ("A/(1+exp((xm-x)/s))", {"A": 260, "xm": 14, "s": 8}, (1, 21), 30, "A/(4*s)"),
    "two exponentials": (
        "A1*exp(-k1*x)+A2*exp(-k2*x)",
        {"A1": 2.8, "k1": 2.4, "A2": 0.6, "k2": 0.3},
        (0.25, 8),
        0.15,
        "log(2)/k2",
    ),
}


def nonlinear_sets(curve: str) -> Pair:
    """A whole `interval` command on 300 rows, against a whole `test` of the true value."""
    mean, truth, (low, high), error, of = CURVES[curve]
    data = pd.DataFrame({"x": np.geomspace(low, high, 300)})
    data["y"] = data.assign(**truth).eval(mean) + np.random.default_rng(0).normal(0, error, 300)
    value = pd.DataFrame([truth]).eval(of)[0]
    start = ",".join(f"{name}={number}" for name, number in truth.items())
    model, files = f"d.csv --formula y~{mean} --start {start}", {"d.csv": data.to_csv(index=False)}
    return Pair(
        process(f"interval {model} --of {of}", files),
        process(f"test {model} --null {of}={value}", files),
    )
