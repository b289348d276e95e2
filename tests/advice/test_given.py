"""The advice for estimates without their data: its rules, its size and its power."""

import re

import numpy as np
import pytest
import statsmodels.formula.api as smf

import bftest
from bftest.advice.given import RULES_FOR_ESTIMATES
from bftest.calibration import Calibration, Test, p_values
from bftest.covariances import Given
from bftest.hypotheses import Hypothesis
from bftest.models import GivenEstimates, Origin
from bftest.statistics import Fits
from tests.advice.cases import noise
from tests.advice.library_designs import DESIGNS, counts
from tests.advice.manual import cells
from tests.helpers import notes, restriction, within_binomial


def test_the_manual_repeats_every_rule_in_order():
    for number, rule in enumerate(RULES_FOR_ESTIMATES, start=1):
        case, advice = cells(f"E{number}")
        assert case == rule.case and (advice == "None") == (rule.method is None)


@pytest.mark.parametrize(
    "covariance, advice",
    [(0.312, "their covariance\\.$"), (0.803, "wrong by 11%"), (0.81, "^No test.*wrong by 50%")],
)
def test_rounding_is_mentioned_where_digits_cancel(covariance, advice):
    vcov = np.array([[0.812, covariance], [covariance, 0.812]])  # four errors of up to 0.0005
    model = bftest.from_estimates({"a": 1, "b": 2}, vcov)
    for found in (model.test("a - b = 0").to_dict(), model.test("exp(a - b) = 1").to_dict()):
        reason = found["recommended"]["reason"] if found["recommended"] else found["notes"][-1]
        assert re.search(advice, reason)
    assert "digits" not in str(model.test("a + b = 0")) + notes(model.interval("a + b"))


@pytest.mark.parametrize(
    ("clusters", "use_t", "advised"),
    [(9, True, False), (10, True, True), (19, False, False), (20, False, True)],
)
def test_a_cluster_sandwich_needs_more_clusters_without_a_t_reference(clusters, use_t, advised):
    data = noise(20 * clusters).assign(g=lambda d: d.t // 20)
    options = {"cov_type": "cluster", "cov_kwds": {"groups": data.g}, "use_t": use_t}
    fit = smf.ols("y ~ x", data).fit(**options)
    fit.remove_data()
    assert bool(bftest.test_fitted(fit, "x = 0").recommended) == advised


def rejections(null, truth, replications):
    """Of W and MD at 5%, for independent normal estimates with standard errors of 1."""
    model = GivenEstimates(np.zeros(2), np.eye(2), np.zeros((2, 2)), Origin())
    model.start = np.random.default_rng(1).normal(truth, 1, (replications, 2))
    fits, hypothesis = Fits(model, Given()), Hypothesis(restriction(null, "ab"))
    found = [
        p_values(fits, Test(s, hypothesis), Calibration()) for s in ("wald", "minimum_distance")
    ]
    assert not found[1].status.any()
    return [int(each.rejects(0.05).sum()) for each in found]


NORMAL = {
    "a/b = 5, at (5, 1)": ("a/b = 5", (5, 1)),
    "a·b = 4, at (2, 2)": ("a*b = 4", (2, 2)),
    "a·b = 0, at (0, 5)": ("a*b = 0", (0, 5)),
    "a·b = 0, at (0, 0)": ("a*b = 0", (0, 0)),
    "a² + b² = 0.01, at (0.1, 0)": ("a^2 + b^2 = 0.01", (0.1, 0)),
    "a·b = 0, false at (2.5, 2.5)": ("a*b = 0", (2.5, 2.5)),
}


@pytest.mark.parametrize("title", NORMAL)
def test_the_rates_with_normal_estimates(title, quiet):
    for count, printed in zip(rejections(*NORMAL[title], 20_000), cells(title), strict=True):
        assert f"{count / 200:.1f}" == printed


def test_those_rates_have_their_closed_forms(quiet):
    assert within_binomial(rejections("a/b = 5", (5, 1), 20_000)[1], 20_000, 0.05)
    assert within_binomial(rejections("a*b = 0", (0, 0), 20_000)[1], 20_000, 0.05**2)
    assert within_binomial(rejections("a*b = 0", (2.5, 2.5), 20_000)[1], 20_000, 0.7054**2)


@pytest.mark.slow
@pytest.mark.parametrize("title", DESIGNS)
def test_the_size_and_the_advice_after_a_librarys_fit(title):
    _, size, _, share = (float(cell) / 100 for cell in cells(title))
    _, rejected, advised = counts(DESIGNS[title], 1, 300, seed=2)
    assert within_binomial(rejected, 300, size)
    assert abs(advised / 300 - share) < 0.02
