import numpy as np
import pandas as pd
import pytest

import bftest
from bftest.advice.named import biases_from_curvature
from bftest.advice.situation import Situation
from bftest.inference.testing import parse_null
from tests.advice.averages import DESIGNS, RATIO, SLOPE, p_values
from tests.advice.manual import cells
from tests.cases.averages import DATA, usual_question
from tests.helpers import within_binomial

SAMPLES = 800


def situation(fitted, null):
    return Situation(fitted._fits, parse_null(usual_question(fitted), null))


def test_an_average_counts_as_one_coefficient_however_many_it_has():
    data = DATA.assign(rare=1 * (np.arange(len(DATA)) == 0))
    fitted = bftest.fit(data, "y ~ x + z + rare", cov="HC1")
    assert fitted.test("Intercept + x + z*mean(z) + rare*mean(rare) = 0").recommended is None
    assert fitted.test("avg_prediction(x=1) = 0").recommended["covariance"] == "HC3"


def test_an_average_that_the_others_determine_is_not_counted():
    fitted = bftest.fit(DATA, "b ~ t", family="logit", cov="HC1")
    null = "(avg_prediction(t=TRUE) - avg_prediction(t=FALSE))/avg_prediction() = 0.1"
    assert len(situation(fitted, null).named) == 2
    assert 0 < fitted.test(null).recommended["p_value"] < 1


def test_the_mean_risk_of_a_logit_has_no_bias_although_its_coefficients_have(quiet):
    """It is the share of successes."""
    rng = np.random.default_rng(0)
    data = pd.DataFrame(rng.normal(size=(200, 20))).add_prefix("x")
    data["y"] = 1 * (rng.logistic(size=200) < 1.5 * data.x0 - 1)
    fitted = bftest.fit(data, "y ~ .", family="logit")
    assert situation(fitted, "x0 = 1").biases_from_parameters.item() > 0.6
    s = situation(fitted, "avg_prediction() = 0.3")
    of_curvature = biases_from_curvature(s.null, s.named, s.fits.free)
    assert s.together.bias_from_parameters() == pytest.approx(-of_curvature, abs=1e-6)
    assert abs(of_curvature) > 0.2
    assert fitted.interval("s = avg_slope(x0)").recommended["s"]


def test_curvature_alone_is_no_bias_from_parameters(quiet):
    """The slope is near its highest there, and its curvature is worth 0.17 standard errors."""
    fitted = bftest.fit(DATA, "b ~ x + z + f + w", family="logit")
    assert situation(fitted, "avg_slope(x, x=1)").biases_from_parameters.item() < 0.01


def test_a_dummy_for_each_cluster_is_named_as_the_cause():
    fitted = bftest.fit(DATA, "y ~ x + C(year)", cluster="year")
    assert "A dummy for each cluster" in " ".join(fitted.interval("avg_prediction(x=0)").notes)


def test_the_manual_has_every_design_with_a_size_near_its_level():
    for name in DESIGNS:
        _, ratio, _, slope, *_ = map(float, cells(name))
        assert all(within_binomial(20 * size, 2000, 0.05) for size in (ratio, slope))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["Probit, 10 clusters of 40", "Poisson, overdispersed, n = 200"])
def test_the_advice_keeps_its_level_for_averages_where_w_does_not(name):
    rejected = (p_values(name, SAMPLES, with_others=False).dropna() <= 0.05).astype(int)
    assert len(rejected) > 0.99 * SAMPLES
    for quantity in (RATIO, SLOPE):
        assert within_binomial(rejected[quantity, "rows", "best"].sum(), len(rejected), 0.05)
        assert not within_binomial(rejected[quantity, "rows", "W"].sum(), len(rejected), 0.05)
