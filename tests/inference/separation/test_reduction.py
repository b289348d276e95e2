"""With separated rows, the other coefficients get the answers of the data without those rows."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import bftest
from bftest import InputError
from tests.cases.separated import TRIAL, no_events_in
from tests.cases.sets import sets
from tests.helpers import FAULTS, notes

COUNTS = "k ~ g + x + offset(log(e))"


@pytest.mark.parametrize(
    ("formula", "options", "question"),
    [
        ("y ~ g + x", {"family": "logit"}, {"bootstrap": 99}),
        ("y ~ g + x", {"family": "probit", "freq_weights": "w"}, {"cluster": "firm"}),
        ("y ~ g*x", {"family": "cloglog"}, {"bounds": "x > 0"}),
        (COUNTS, {"family": "poisson", "weights": "w", "cov": "HC3"}, {}),
        (COUNTS, {"family": "poisson", "lags": 2, "time": "t"}, {}),
        (COUNTS, {"family": "quasipoisson", "absorb": "firm"}, {"reference": "F"}),
        (COUNTS, {"family": "negbin"}, {"reworded": "x^3 = 0.027"}),
    ],
)
def test_the_answer_is_that_of_the_other_rows(formula, options, question):
    model = pickle.loads(pickle.dumps(bftest.fit(no_events_in("c"), formula, **options)))
    found = model.test("x = 0.3", **question)
    expected = bftest.fit(TRIAL[TRIAL.g != "c"], formula, **options).test("x = 0.3", **question)
    assert (found.n, found.dropped, found.model) == (expected.n, 24, expected.model)
    pd.testing.assert_frame_equal(found.tests, expected.tests, rtol=1e-6)
    pd.testing.assert_frame_equal(found.estimates.dropna(), expected.estimates, atol=1e-6)
    assert found.recommended == pytest.approx(expected.recommended)
    assert "by g[T.c] in 24 rows: 1, 16, 17," in notes(found)


@pytest.mark.slow
def test_a_base_level_with_no_events_leaves_only_contrasts_finite():
    model = bftest.fit(no_events_in("a"), "y ~ g + x", family="logit")
    direct = bftest.fit(TRIAL[TRIAL.g != "a"], "y ~ g + x", family="logit")
    assert list(model.estimates.dropna().index) == ["x"]
    for ours, theirs in [("exp(gd)/exp(gb)", "exp(gd)"), ("Intercept + gb", "Intercept")]:
        for label, pieces in sets(direct, theirs).items():
            assert_allclose(sets(model, ours)[label], pieces, 1e-6)
    with pytest.raises(InputError, match=r"g\[T.b\] cannot be used: it has no finite estimate"):
        model.test("x = 1", bounds="gb > 0")


def test_an_odds_ratio_beside_an_arm_with_no_events():
    """R's confint, for the other arms, gives 1.0078 and 1.1282."""
    model = bftest.fit(FAULTS / "zeroarm.csv", "y ~ arm + age", family="logit")
    assert_allclose(sets(model, "exp(age)")["D"], [(1.0078, 1.1282)], atol=1e-4)


def test_a_gravity_model_with_an_embargo():
    """Without the three rows, rta is 0.108738. Without the term, it would be 0.130727."""
    options = {"family": "poisson", "absorb": ["exp^year", "imp^year", "pair"], "cluster": "pair"}
    result = bftest.test(FAULTS / "gravity.csv", "trade ~ rta + tariff + embargo", "rta", **options)
    assert result.estimates.estimate["rta"] == pytest.approx(0.108738, abs=5e-7)
    assert "by embargo in 3 rows: 12, 29, 36." in notes(result)


def test_effects_alone_can_separate_rows():
    """Only two rows, both with zeros, link the first two exporters to the last two importers."""
    rng, block = np.random.default_rng(0), [(i, j) for i in (1, 2) for j in (1, 2)] * 2
    data = pd.DataFrame([*block, *(np.array(block) + 2), (1, 3), (2, 4)], columns=["i", "j"])
    data = data.assign(k=[*rng.poisson(5, 16) + 1, 0, 0], x=rng.normal(size=18))
    found, expected = (
        bftest.test(rows, "k ~ x", "x = 0", family="poisson", absorb=["i", "j"], cov="HC1")
        for rows in (data, data[:16])
    )
    pd.testing.assert_frame_equal(found.tests, expected.tests)
    assert "a combination of the absorbed effects in 2 rows: 16, 17." in notes(found)


@pytest.mark.filterwarnings("ignore")
def test_a_separated_fit_of_statsmodels():
    fit = smf.glm("y ~ g + x", no_events_in("c"), family=sm.families.Binomial()).fit()
    found = bftest.fit(fit).estimates
    assert_allclose(found.loc["x"], [fit.params["x"], fit.bse["x"]], 1e-5)
    assert found.loc["g[T.c]"].isna().all()
