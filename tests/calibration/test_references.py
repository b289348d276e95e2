import itertools

import numpy as np
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import special, stats

import bftest
from tests.designs import design
from tests.helpers import ROOT, STACK_FORMULA, STACKLOSS, within_binomial


@pytest.mark.parametrize("alternative", ["less", "greater"])
def test_a_rewording_is_tested_on_the_side_of_its_original(alternative):
    model = bftest.fit(ROOT / "tests" / "r" / "panel.csv", "y ~ x + z")  # both far from zero
    options = {"alternative": alternative, "bootstrap": 199}
    found = model.test("x/z = 2.5", reworded="z/x = 0.4", **options).tests
    options["alternative"] = {"less": "greater", "greater": "less"}[alternative]
    turned = model.test("z/x = 0.4", **options).tests
    assert np.sign(found.signed_root).nunique() == 1
    for column in ("p_value", "bootstrap_p_value"):
        assert_allclose(found[column][["W*", "BF*"]], turned[column][["W", "BF"]])


def test_a_study_tests_a_rewording_on_the_side_of_its_original():
    study = {
        "sample_sizes": 30,
        "replications": 300,
        "data": {"parameters": {"b": 1.3}},
        "model": {"mean": "b"},
        "hypotheses": {"h": "b = 1", "turned": {"restriction": "1 = b", "of": "h"}},
        "statistics": {name: f"wald({name}, alternative=greater)" for name in ("h", "turned")},
    }
    original, turned = bftest.simulate(study).rejections
    assert turned == original > 100


@pytest.mark.parametrize("cov", ["nonrobust", "HC3"])
def test_f_and_t_tests_against_statsmodels(cov):
    fit = smf.ols(STACK_FORMULA, STACKLOSS).fit(cov_type=cov, use_t=True)
    labels = ["W", "gradient", "LM", "D"] if cov == "nonrobust" else ["W"]
    joint = bftest.test_fitted(fit, ["AIRFLOW = 1", "ACIDCONC = 0"], reference="F").tests.loc[
        labels
    ]
    theirs = fit.f_test("AIRFLOW = 1, ACIDCONC = 0")
    assert_allclose(joint[["F", "p_value"]], [[theirs.fvalue, theirs.pvalue]] * len(labels))
    t = fit.t_test("AIRFLOW = 1").tvalue.item()
    for side, p in (("less", stats.t.cdf(t, 17)), ("greater", stats.t.sf(t, 17))):
        found = bftest.test_fitted(fit, "AIRFLOW = 1", reference="F", alternative=side).tests.loc[
            labels
        ]
        assert_allclose(found[["signed_root", "p_value"]], [[t, p]] * len(labels))
    flipped = bftest.test_fitted(fit, "1 = AIRFLOW", alternative="greater")
    assert flipped.tests.p_value["W"] == pytest.approx(stats.norm.cdf(t))
    assert "Against:  1 > AIRFLOW" in str(flipped)


@pytest.mark.parametrize("null", [["b = 2*c"], ["b = 2*c", "a = 0.5"]])
def test_f_is_exact_at_n_6(null):
    config = design("least squares", null, 6, 100_000, data={"errors": "normal(0, 3)"})
    calls = itertools.product(
        ("wald", "gradient", "lm", "distance"), ("two-sided", "less")[: 3 - len(null)]
    )
    config["statistics"] = {f"{s} {a}": f"{s}(h, reference=F, alternative={a})" for s, a in calls}
    assert all(within_binomial(k, 100_000, 0.05) for k in bftest.simulate(config).rejections)


def test_p_values_far_in_the_tail(data):
    tests = bftest.test(data, "y ~ x1", "x1 = 3").tests
    assert 0 < tests.p_value["W"] < 1e-100
    assert_allclose(tests.p_value, special.erfc(np.sqrt(tests.statistic / 2)), rtol=1e-10)
