import numpy as np
import pandas as pd
import pyfixest
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import bftest
from tests.helpers import FAULTS, ROOT, notes, statistics


@pytest.mark.parametrize("family", ["gaussian", "logit", "poisson"])
@pytest.mark.parametrize("kind", ["cluster", "HAC"])
def test_cluster_and_newey_west(data, family, kind):
    outcome, fit = {
        "gaussian": ("y", smf.ols),
        "logit": ("won", smf.logit),
        "poisson": ("visits", smf.poisson),
    }[family]
    ours, theirs = (
        ({"cluster": "firm"}, {"groups": data.firm})
        if kind == "cluster"
        else ({"lags": 3}, {"maxlags": 3})
    )
    formula = f"{outcome} ~ x1 + x10"
    reference = fit(formula, data).fit(cov_type=kind, cov_kwds=theirs)
    found = bftest.test(data, formula, "x10 = 0", family=family, cov=kind, **ours)
    assert_allclose(found.estimates.std_error, reference.bse, 1e-6)
    assert_allclose(found.tests.statistic["W"], reference.tvalues["x10"] ** 2, 1e-6)
    assert_allclose(bftest.test_fitted(reference, "x10 = 0").tests.statistic, found.tests.statistic)


def test_lm_honours_clusters_and_lags(data):
    scores = smf.ols("y ~ x1", data).fit().resid * smf.ols("x10 ~ x1", data).fit().resid
    clustered = (scores.groupby(data.firm).sum() ** 2).sum() * 40 / 39 * 239 / 238
    lagged = sum((1 - abs(k) / 3) * (scores * scores.shift(k)).sum() for k in range(-2, 3))
    for options, variance in (({"cluster": "firm"}, clustered), ({"lags": 2}, lagged)):
        found = statistics(data, "y ~ x1 + x10", "x10 = 0", **options)
        assert_allclose(found[["LM", "BF", "gradient"]], scores.sum() ** 2 / variance)


BOTH = ["id", "t"]
NEGATIVE = pd.read_csv(FAULTS / "twoway-mend.csv")


def test_against_pyfixest():
    panel = pd.read_csv(ROOT / "tests" / "r" / "panel.csv")
    fit = pyfixest.feols("y ~ x + z", panel, vcov={"CRV1": "firm+year"})
    found = bftest.test(panel, "y ~ x + z", "x = 0", cluster=["firm", "year"], reference="F")
    assert_allclose(found.estimates.std_error, fit.se())
    assert found.tests.p_value["W"] == pytest.approx(fit.pvalue()["x"], rel=1e-6)


@pytest.mark.parametrize("gdp", ["gdp", "I(gdp/1e12)"])
def test_a_positive_variance_is_used_as_it_is_in_any_unit(gdp):
    found = bftest.test(
        FAULTS / "twoway-units.csv", f"y ~ {gdp} + z + u", f"{gdp} = 0", cluster=BOTH
    )
    assert found.tests.statistic["W"] == pytest.approx(4.464476, rel=1e-6)  # pyfixest's
    assert "statistics is used" not in notes(found)


@pytest.mark.parametrize("z", ["z", "I(z/1000)"])
@pytest.mark.parametrize("null", ["x = 0", ["x = 0", "u = 0"]])
def test_a_negative_variance_gives_the_smaller_one_way_statistic(z, null):
    model = bftest.fit(NEGATIVE, f"y ~ x + {z} + u + C(t)")
    found, *one_way = (model.test(null, cluster=cluster) for cluster in (BOTH, *BOTH))
    assert found.tests.statistic["W"] == min(each.tests.statistic["W"] for each in one_way)
    assert found.estimates.std_error["x"] == max(each.estimates.std_error["x"] for each in one_way)
    assert "The two-way cluster variance is not positive for W" in notes(found)


def test_every_statistic_and_the_delta_interval_follow_that_rule():
    model = bftest.fit(NEGATIVE, "y ~ x + z + u + C(t)", cluster=BOTH)
    estimate, error = model.estimates.loc["x"]
    fits = [pyfixest.feols("y ~ x + z + u + C(t)", NEGATIVE, vcov={"CRV1": c}) for c in BOTH]
    assert error == pytest.approx(max(fit.se()["x"] for fit in fits))
    near = estimate + error / 100  # so that Ω is negative on the null too
    mapped = {"reworded": f"x^3 = ({near})^3", "inverse_map": {"x": f"x^3 - ({near})^3 + {near}"}}
    found, *one_way = (model.test(f"x = {near}", cluster=c, **mapped) for c in (BOTH, *BOTH))
    assert_allclose(found.tests.statistic, np.minimum(*(e.tests.statistic for e in one_way)))
    found, *one_way = (
        model.test(f"x^3 = {near**3}", cluster=c, reference="edgeworth") for c in (BOTH, *BOTH)
    )
    assert_allclose(found.tests.corrected, np.minimum(*(e.tests.corrected for e in one_way)))
    sets = model.interval("x")
    assert_allclose(sets.sets["x"]["W"], [estimate + 1.959964 * error * np.array([-1, 1])], 1e-6)
    assert "at some values of x" in notes(sets)
    assert "not positive for x, so the larger" in notes(sets)
