"""Rejection rates under the null. With 4,000 replications the bounds are 0.039 to 0.062."""

import numpy as np
import pytest
from scipy import stats

import bftest
from tests.designs import HETERO, MODELS, design
from tests.helpers import bundled, within_binomial

JOINT = ["b*c = 0.5", "a/c = 1"]


def nominal(results):
    assert not results.failures.any()
    return {
        r.statistic: within_binomial(r.rejections, r.replications, 0.05)
        for r in results.itertuples()
    }


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_valid_statistics_reach_their_level(name):
    null = ["b*c = 0.5", "exp(a) = exp(c)"] if name in ("logit", "probit", "cloglog") else JOINT
    n = 500 if name == "negbin" else 2000  # each of its steps must find the dispersion
    results = bftest.simulate(design(name, null, n, 4000))
    assert all(nominal(results).values()), results


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("least squares", {"errors": HETERO}),
        ("nonlinear", {"errors": HETERO}),
        ("huber", {"errors": HETERO}),
        ("poisson", {"outcome": "poisson(exp(a + b*x + c*w)*lognormal(-0.045, 0.3))"}),
    ],
)
def test_only_robust_statistics_survive_misspecification(name, data):
    robust = bftest.simulate(design(name, JOINT, 2000, 4000, {"covariance": "HC1"}, data))
    naive = bftest.simulate(design(name, JOINT, 2000, 4000, data=data))
    assert all(nominal(robust).values()), robust
    assert not any(nominal(naive).values()), naive


@pytest.mark.slow
def test_crudu_and_osorio_at_n_500():
    """Their sizes, from Economics Letters 187, 108885, each from 5,000 replications.

    Their LM is taken at an unweighted restricted fit, where it tends to c·χ²(1). The factor c is
    1.08 at (1, 1) and below 1.004 elsewhere. Testing at the matching level allows for it.
    """
    x1, x2 = 0.4 * np.random.default_rng(0).normal(size=(2, 10**6))
    theirs = zip(
        (0.1, 0.2, 0.5, 1), (0.104, 0.070, 0.049, 0.055), (0.049, 0.048, 0.050, 0.060), strict=True
    )
    for b, wald, lm in theirs:
        instruments, g = (
            np.stack([np.ones(10**6), x1, x2 * np.exp(b * x2)]),
            np.array([0, 1, b**-2]),
        )
        gram = instruments @ instruments.T / 10**6
        move = np.linalg.solve(gram @ gram, g)
        c = (move @ gram @ move) * (g @ np.linalg.solve(gram, g)) / (g @ move) ** 2
        level = stats.chi2.sf(stats.chi2.isf(0.05, 1) / c, 1)
        assert level == pytest.approx(0.0593 if b == 1 else 0.0502, abs=3e-4)
        config = bundled("crudu-osorio", sample_sizes=[500], grid={"b": [b]}, alpha=[0.05, level])
        rates = bftest.simulate(config).groupby("statistic").rate
        for ours, rate in ((rates.first()["W"], wald), (rates.last()["LM"], lm)):
            assert abs(ours - rate) < 2.6 * np.sqrt(2 * rate * (1 - rate) / 5000)


@pytest.mark.parametrize(("clusters", "size"), [(5, 0.072), (8, 0.061)])
def test_webbs_multipliers_have_the_size_that_the_note_gives(clusters, size):
    """The sizes are from 20,000 other replications; the plain test has 0.15 or more."""
    calls = {
        "webb": "wald(slope, covariance=cluster, bootstrap=399, multipliers=webb)",
        "plain": "wald(slope, covariance=cluster)",
    }
    config = bundled("cameron-gelbach-miller-2", sample_sizes=[30 * clusters], statistics=calls)
    found = bftest.simulate(config, replications=3000).set_index("statistic").rejections
    assert within_binomial(found["webb"], 3000, size)
    assert found["plain"] > 2 * found["webb"]
