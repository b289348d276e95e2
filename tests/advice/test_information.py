"""How the information about a coefficient is spread decides how cautious its test is."""

import numpy as np
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import stats

import bftest
from tests.advice.cases import binary_panel, noise, rare_events, treated_clusters


@pytest.mark.parametrize(("small", "skewness"), [(200, 0.162), (230, 0.148)])
def test_the_skewness_is_that_of_a_difference_of_means(small, skewness):
    third, second = small**-2 - 2000**-2, 1 / small + 1 / 2000
    assert stats.bernoulli(0.1).stats("s") * third / second**1.5 == pytest.approx(
        skewness, abs=2e-3
    )
    found = bftest.test(rare_events(small), "y ~ x", "x = 0", cov="HC1")
    assert ("skewness of about 0.16" in found.recommended["reason"]) == (skewness > 0.15)
    assert ("pooled" in str(found)) == (skewness > 0.15)


def test_an_arm_that_happens_to_have_few_events_gets_the_pooled_variance():
    data = rare_events(60, in_small=60)
    found = bftest.test(data, "y ~ x", "x = 0", cov="HC3", reference="satterthwaite")
    pooled = smf.ols("y ~ x", data).fit()
    assert found.tests.p_value["MD"] < 1e-4
    assert found.recommended["p_value"] == pytest.approx(pooled.pvalues["x"])
    interval = bftest.fit(data, "y ~ x", cov="HC1").interval("x").recommended["x"]["set"]
    assert_allclose(interval, pooled.conf_int().loc[["x"]], 1e-6)


def test_where_the_sandwich_is_larger_it_stays():
    data = rare_events(60, in_small=4)
    found = bftest.test(data, "y ~ x", "x = 0", cov="HC3", reference="satterthwaite")
    assert found.recommended["p_value"] == pytest.approx(found.tests.p_value["MD"])


def test_normal_errors_in_a_tiny_arm_are_not_taken_to_be_skewed():
    data = noise(20).eval("x = 1*(t < 3)")
    assert "pooled" not in str(bftest.test(data, "y ~ x", "x = 0", cov="HC1"))


@pytest.mark.parametrize(
    ("treated", "clusters", "resampled"),
    [
        (4, 60, False),
        (5, 60, True),
        (13, 200, True),
        (14, 200, False),
        (6, 40, True),
        (8, 40, False),
    ],
)
def test_a_few_clusters_among_many_get_the_wild_bootstrap(treated, clusters, resampled):
    """They count as 4.6, 5.9, 14.9, 16.2, 8.3 and 12.3 equal ones."""
    found = bftest.test(treated_clusters(treated, clusters), "y ~ x", "x = 0", cluster="g")
    assert ("bootstrap" in found.recommended) == resampled


@pytest.mark.parametrize("side", ["two-sided", "greater"])
def test_that_bootstrap_is_the_one_of_the_options_and_its_set_inverts_it(side):
    model = bftest.fit(treated_clusters(6, 50), "y ~ x + w", cluster="g")
    asked = {"seed": 7, "alternative": side}
    best = model.test("x/(1 + w) = 0", **asked).recommended
    options = {key: best[key] for key in ("reference", "bootstrap", "multipliers")}
    by_hand = model.test("x = 0", **options, **asked).tests.bootstrap_p_value["MD"]
    assert best["p_value"] == by_hand
    end = model.interval("x", **asked).recommended["x"]["set"][0][0]
    outside, inside = (model.test(f"x = {end + gap}", **asked) for gap in (-2e-3, 2e-3))
    assert outside.recommended["p_value"] <= 0.05 < inside.recommended["p_value"]


def test_clusters_of_one_row_get_the_pooled_variance_too():
    data = rare_events(60, in_small=60).assign(g=range(2060))
    found = bftest.test(data, "y ~ x", "x = 0", cluster="g").recommended
    t = smf.ols("y ~ x", data).fit().tvalues["x"]
    assert found["p_value"] == pytest.approx(2 * stats.t.sf(abs(t), 2059))


def test_rare_events_of_whole_clusters_get_the_t_test_of_their_means():
    means = rare_events(8, large=200, in_small=8).assign(y=lambda d: d.y * (1 - d.x))
    data = means.loc[means.index.repeat(50)].reset_index(names="g")
    found = bftest.test(data, "y ~ x", "x = 0", cluster="g").recommended
    t = smf.ols("y ~ x", means).fit().tvalues["x"] * np.sqrt(208 / 206)  # σ² is from all the rows
    assert found["p_value"] == pytest.approx(2 * stats.t.sf(abs(t), 207), rel=1e-3)


# (glm's estimate − that of brglm2 0.9 with type = "correction") / glm's standard error, in R 4.2
@pytest.mark.parametrize(
    ("family", "bias"), [("logit", 0.7864), ("probit", 0.7109), ("cloglog", 0.7666)]
)
@pytest.mark.parametrize("unit", [1, 1e6])
def test_the_bias_from_many_parameters_is_that_of_brglm2(family, bias, unit):
    data = binary_panel(20).eval(f"x = x*{unit}")
    found = bftest.test(data, "y ~ x + C(unit)", f"x = 1/{unit}", family=family)
    assert found.recommended is None
    assert f"x is biased by about {bias:.2f} standard errors" in " ".join(str(found).split())


@pytest.mark.parametrize("weight", [0.001, 1000])
def test_that_bias_does_not_depend_on_the_scale_of_weights(weight):
    data, options = binary_panel(20).assign(w=weight), {"weights": "w", "cov": "HC1"}
    found = bftest.test(data, "y ~ x + C(unit)", "x = 1", family="logit", **options)
    assert "biased by about 0.81" in " ".join(str(found).split())


def test_a_biased_coefficient_has_no_set_but_can_be_tested_against_zero():
    model = bftest.fit(binary_panel(20), "y ~ x + C(unit)", family="logit")
    assert model.interval("x").recommended["x"] is None
    for null in ("x = 0", "exp(x) = 1"):
        assert model.test(null).recommended["test"] == "D"
