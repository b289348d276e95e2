import numpy as np
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import optimize

import bftest
from tests.helpers import PANEL, Replications, bundled, statistics

COVARIANCES = [
    {},
    {"cov": "HC3"},
    {"cluster": "firm"},
    {"cluster": "firm", "cov": "CR2"},
    {"cluster": ["firm", "year"]},
    {"cluster": ["firm", "year"], "cov": "CR3"},
    {"lags": 3},
    {"cov": "EWC"},
]
WORDINGS = ["x*z = 0.3", "x = 0.3/z", "0.3/(x*z) = 1", "(x*z)^3 = 0.027", "exp(x*z) = exp(0.3)"]


@pytest.mark.parametrize("options", COVARIANCES, ids=str)
def test_it_is_w_for_a_linear_null_and_the_same_in_any_wording(options):
    model = bftest.fit(PANEL, "y ~ x + z + u", **options)
    linear = model.test(["x + z = 1", "u = 0"]).tests.statistic
    assert linear["MD"] == pytest.approx(linear["W"], rel=1e-9)
    assert model.test("x/z = 2").tests.statistic["MD"] == pytest.approx(
        model.test("x = 2*z").tests.statistic["W"], rel=1e-8
    )
    found = [model.test(null).tests.statistic for null in WORDINGS]
    assert_allclose([each["MD"] for each in found], found[0]["MD"], 1e-7)
    assert np.ptp([each["W"] for each in found]) > 0.01


def least_distance(result, low=-5, high=5):
    """On x·z = 0.3, by a grid and a scalar search over x."""
    estimate, vcov = result.params[["x", "z"]], result.cov_params().loc[["x", "z"], ["x", "z"]]

    def distance(x):
        gap = estimate.to_numpy() - [x, 0.3 / x]
        return gap @ np.linalg.solve(vcov, gap)

    best = min(np.linspace(low, high, 2000), key=distance)
    around = max(low, best - 0.01), min(high, best + 0.01)
    found = optimize.minimize_scalar(distance, bounds=around, options={"xatol": 1e-12})
    return min(found.fun, distance(best))


@pytest.mark.parametrize("unit", [1, 1e-7, 1e7])
def test_it_is_the_least_distance_by_statsmodels_covariance(unit):
    theirs = smf.poisson("count ~ x + z + u", PANEL).fit(cov_type="HC0", disp=0)
    model = bftest.fit(PANEL.assign(x=PANEL.x * unit), "count ~ x + z + u", family="poisson")
    null = f"{unit}*x*z = 0.3"
    found = model.test(null, cov="HC0").tests.statistic["MD"]
    assert found == pytest.approx(least_distance(theirs), rel=1e-7)
    bounded = model.test(null, cov="HC0", bounds=f"x > {2 / unit}").tests.statistic["MD"]
    assert bounded == pytest.approx(least_distance(theirs, low=2), rel=1e-7)


def test_it_needs_no_more_clusters_than_coefficients():
    """Four clusters leave a covariance of rank 3 for the five coefficients of the null."""
    formula = "y ~ x + z + u + v + expo"
    data = PANEL.assign(region=PANEL.region % 4)
    theirs = smf.ols(formula, data).fit(cov_type="cluster", cov_kwds={"groups": data.region})
    values, vectors = np.linalg.eigh(theirs.cov_params())
    root = (vectors * np.sqrt(np.abs(values)))[:, values > 1e-12]
    assert root.shape[1] == 3

    def gap(moves):
        _, x, z, u, v, expo = theirs.params.to_numpy() + root @ moves
        return x * z + u * v + expo - 0.5

    null = {"type": "eq", "fun": gap}
    start = np.zeros(root.shape[1])
    best = optimize.minimize(lambda m: m @ m, start, constraints=null, tol=1e-14)
    found = statistics(data, formula, "x*z + u*v + expo = 0.5", cluster="region")["MD"]
    assert found == pytest.approx(best.fun, rel=1e-7)


def test_in_a_study_with_a_known_variance_it_is_the_distance_statistic():
    calls = {"MD": "minimum_distance(h)", "D": "distance(h)"}
    study = bundled("ratio-coverage", hypotheses={"h": "b1*b2 = 0.1"}, statistics=calls)
    study["model"] = {"mean": "b0 + b1*x1 + b2*x2", "variance": 1}
    found = Replications(study, 200).values
    assert_allclose(found["MD"], found["D"], 1e-7)
