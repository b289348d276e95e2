import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bftest
from tests.helpers import REFERENCE, Replications, bundled, within_binomial


def test_replications_match_the_authors_program():
    for (k, n), theirs in pd.read_csv(REFERENCE / "table1-replications.csv").groupby(["k", "n"]):
        ours = Replications(bundled("table1", k=[k], sample_sizes=[n]), 25)
        assert_allclose(ours.fits.free.theta, theirs[["gamma_hat", "beta_hat"]], rtol=1e-8)
        assert_allclose(
            ours.restricted("power"), theirs[["gamma_solver", "beta_solver"]], atol=1e-3
        )
        for label in ("W", "W*"):
            assert_allclose(ours.values[label], theirs[label], rtol=1e-7)
        for label in ("BF*", "BFc"):
            assert_allclose(ours.values[label], theirs[label], rtol=2e-3, atol=1e-3)


@pytest.mark.parametrize(("k", "n"), [(3, 30), (-4, 12), (2, 700)])
def test_published_statistics_reduce_to_closed_forms(k, n):
    found = Replications(bundled("table1", k=[k], sample_sizes=[n]), 300)
    x, beta = found.frame(0)[["x1", "x2"]].to_numpy(), found.fits.free.theta[:, 1]
    score = (found.data["y"] - found.restricted("power") @ x.T) @ x[:, 1]
    slope, v = k * beta ** (k - 1), np.linalg.inv(x.T @ x)[1, 1]
    assert_allclose(found.restricted("power")[:, 1] ** k, 1, atol=1e-4)
    assert_allclose(found.values["W*"], (beta**k - 1) ** 2 / (slope**2 * v), rtol=1e-8)
    assert_allclose(found.values["BF*"], score * (beta**k - 1) / slope, rtol=1e-8)
    assert_allclose(found.values["BFc"], score * (beta - 1), rtol=1e-8)


@pytest.mark.parametrize("k", [5, 2, -2, -5])
def test_exact_statistics_coincide_in_every_replication(k):
    values = Replications(bundled("table1-corrected", k=[k], sample_sizes=[25]), 10_000).values
    for label in ("BF", "BFc", "LM", "D"):
        assert_allclose(values[label], values["W"], rtol=1e-10, atol=1e-14)


def test_bf_star_with_the_restricted_jacobian():
    config = bundled(
        "table1-corrected", k=[5], sample_sizes=[25], statistics={"B": "bilinear(power)"}
    )
    assert bftest.simulate(config).rejections[0] == 1308


@pytest.mark.parametrize("true_beta", [1, 0.6])
@pytest.mark.slow
def test_rates_match_the_integral_over_the_normal_estimate(true_beta):
    config = bundled("goh-king", sample_sizes=[25, 100], replications=100_000)
    config["data"]["parameters"]["beta"] = true_beta
    critical, grid = stats.chi2.isf(0.05, 1), stats.norm.ppf((np.arange(400_000) + 0.5) / 400_000)
    for (k, n), rows in bftest.simulate(config).groupby(["k", "n"]):
        x = Replications(config | {"sample_sizes": [n]}, 1).frame(0)[["x1", "x2"]].to_numpy()
        v = np.linalg.inv(x.T @ x)[1, 1]
        b = true_beta + np.sqrt(v) * grid
        ratio = (b**k - 1) / (k * b ** (k - 1))
        forms = {"W*": ratio**2 / v, "BF*": ratio * (b - 1) / v}
        for row in rows.itertuples():
            rate = (forms.get(row.statistic, (b - 1) ** 2 / v) > critical).mean()
            assert within_binomial(row.rejections, row.replications, rate, 0.9999), row
            assert row.kind == ("size" if true_beta == 1 else "power")
