"""W, MD and their sets from estimates alone, against closed forms and against the data."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, stats

import bftest
from tests.cases.given import ESTIMATES, MATRIX
from tests.helpers import PANEL, notes

MODEL = bftest.from_estimates(ESTIMATES, MATRIX)
T = st.integers(-600, 600).map(lambda hundredths: hundredths / 100)
UNITS = st.sampled_from([1e-8, 1, 1e6])


@given(T, T, UNITS, UNITS, st.sampled_from([0, 0.7]))
def test_no_indirect_effect_is_the_joint_significance_test(s, t, first, second, correlation):
    errors = np.array([first, second])
    vcov = np.array([[1, correlation], [correlation, 1]]) * np.outer(errors, errors)
    model = bftest.from_estimates({"a": s * first, "b": t * second}, vcov)
    found = model.test("a*b = 0").tests.statistic
    assert found["MD"] == pytest.approx(min(s * s, t * t), rel=1e-8, abs=1e-12)
    if s and t and not correlation:
        assert found["W"] == pytest.approx((s * t) ** 2 / (s * s + t * t))  # Sobel's


@pytest.mark.parametrize("a, b", [(3, 2.5), (0.5, -4), (1, 1), (0, 0)])
def test_the_set_for_a_product_is_its_range_over_the_circle(a, b):
    angles, radius = np.linspace(0, 2 * np.pi, 100_001), stats.norm.ppf(0.975)
    products = (a + radius * np.cos(angles)) * (b + radius * np.sin(angles))
    found = bftest.from_estimates({"a": a, "b": b}, std_error=[1, 1]).interval("a*b")
    assert_allclose(found.recommended["a*b"]["set"], [(products.min(), products.max())], 1e-6)


@pytest.mark.parametrize("df", [None, 12.5])
@pytest.mark.parametrize("b", [2.0, 0.5])
def test_a_ratio_from_two_studies_has_fiellers_set(b, df):
    k = stats.f.ppf(0.95, 1, df) if df else stats.chi2.ppf(0.95, 1)
    low, high = np.sort(np.roots([b * b - k * 0.4**2, -2 * 1.5 * b, 1.5**2 - k * 0.3**2]))
    model = bftest.from_estimates({"a": 1.5, "b": b}, df=df, std_error={"b": 0.4, "a": 0.3})
    found = model.interval("a/b")
    expected = [(low, high)] if b == 2 else [(-np.inf, low), (high, np.inf)]
    assert_allclose(found.recommended["a/b"]["set"], expected, 1e-6)
    assert list(found.sets["a/b"]) == ["W", "MD"] and "taken to be independent" in notes(found)
    assert ("cannot tell the denominator from zero" in " ".join(str(found).split())) == (b < 2)


def same_from_both(data, formula, nulls, of, fit_options=None, **options):
    theirs = smf.ols(formula, data).fit(method="qr", **(fit_options or {}))
    on_data = bftest.fit(data, formula, **options)
    df = getattr(theirs, "df_resid_inference", theirs.df_resid)
    alone = bftest.from_estimates(theirs.params, theirs.cov_params(), df)
    for null in nulls:
        expected = on_data.test(null, reference="F").tests.loc[["W", "MD"]]
        columns = ["statistic", "F", "p_value"]
        assert_allclose(alone.test(null).tests[columns], expected[columns], 1e-6)
    expected = on_data.interval(of, reference="F").sets[of]
    for label, pieces in alone.interval(of).sets[of].items():
        assert_allclose(pieces, expected[label], 1e-6)


NULLS = ["x/z = 2", "exp(x*z) = 2", ["x*z = 0.6", "Intercept^2 + x^2 = 2"]]


def test_least_squares_gives_the_same_from_its_estimates_and_from_its_data():
    same_from_both(PANEL, "y ~ x + z", NULLS, "x*z")
    same_from_both(PANEL, "y ~ x + z", NULLS, "x/z", {"cov_type": "HC3"}, cov="HC3")


def test_so_it_does_with_fewer_clusters_than_coefficients():
    options = {"cov_type": "cluster", "cov_kwds": {"groups": PANEL.year}}
    same_from_both(PANEL, "y ~ x + z + C(firm)", NULLS, "x/z", options, cluster="year")


@pytest.mark.slow
def test_so_it_does_with_nearly_collinear_regressors():
    longley = sm.datasets.longley.load_pandas().data
    formula = "TOTEMP ~ GNPDEFL + GNP + UNEMP + ARMED + POP + YEAR"
    same_from_both(longley, formula, ["-Intercept/YEAR = 1800"], "-Intercept/YEAR")
    t = np.arange(1950.0, 2020)
    y = np.random.default_rng(1).normal(size=len(t)) - (t - 1990) ** 2 / 500
    peak = "Intercept - t^2/(4*t2)"
    years = pd.DataFrame({"y": y, "t": t, "t2": t * t})
    same_from_both(years, "y ~ t + t2", ["-t/(2*t2) = 1992", f"exp({peak}) = 2"], peak)


def test_the_restricted_estimate_is_the_nearest_point_in_every_coefficient():
    theta, metric = np.array(list(ESTIMATES.values())), np.linalg.inv(MATRIX)

    def distance(free):
        gap = theta - [free[0], -2 / free[0], free[1]]
        return gap @ metric @ gap

    best = optimize.minimize(distance, theta[[0, 2]], method="Nelder-Mead", tol=1e-12)
    for null in ("a*b = -2", "a = -2/b", "log(-a*b) = log(2)"):
        found = MODEL.test(null)
        assert found.recommended["statistic"] == pytest.approx(best.fun)
        assert_allclose(found.estimates.restricted[["a", "c"]], best.x, 1e-6)


def test_degrees_of_freedom_make_f_the_default():
    model = bftest.from_estimates(ESTIMATES, MATRIX, df=9)
    joint = model.test(["a*b = -1", "c = 2"])
    value = joint.tests.statistic["MD"]
    assert joint.reference == "F(2, 9)" and joint.recommended["reference"] == "F"
    assert joint.tests.p_value["MD"] == pytest.approx(stats.f.sf(value / 2, 2, 9))
    assert joint.recommended["p_value"] == joint.tests.p_value["MD"]
    plain = model.test(["a*b = -1", "c = 2"], reference="chi2")
    assert plain.tests.p_value["MD"] == pytest.approx(stats.chi2.sf(value, 2))
    assert bftest.from_estimates(ESTIMATES, MATRIX, np.inf).test("a = 1").reference == "χ²(1)"


def test_one_side():
    model, error = bftest.from_estimates(ESTIMATES, MATRIX, df=9), np.sqrt(0.0412)
    found = model.test("a^3 = 1", alternative="greater")
    assert found.recommended["p_value"] == pytest.approx(stats.t.sf(0.2345 / error, 9))
    low = (1.2345 - stats.t.ppf(0.95, 9) * error) ** 3
    found = model.interval("a^3", alternative="greater").recommended["a^3"]["set"]
    assert_allclose(found, [(low, np.inf)], 1e-6)


def test_a_bound_chooses_the_root_and_one_that_binds_withholds_the_advice():
    for bounds, root in (("b < 0", -1), ("b > 0", 1)):
        found = MODEL.test("b^2 = 1", bounds=bounds)
        assert found.tests.statistic["MD"] == pytest.approx((root + 0.6789) ** 2 / 0.0934)
        assert (found.recommended is None) == (root == 1)
    binding, both = MODEL.test("a = 2", bounds="b < -0.6"), MODEL.test(["a = 2", "b = -0.6"])
    assert binding.tests.statistic["MD"] == pytest.approx(both.tests.statistic["MD"])
    assert binding.recommended is None and "at its bound" in notes(binding)
    assert "LM" not in str(binding) + str(MODEL.interval("a*b", bounds="b < -0.6"))


def test_a_rewording_and_edgeworths_correction_need_no_data():
    found = MODEL.test("a = 1", reworded="a^5 = 1").tests.statistic
    assert list(found.index) == ["W", "W*", "MD"]
    assert found["W*"] == pytest.approx((1.2345**5 - 1) ** 2 / (25 * 1.2345**8 * 0.0412))
    theirs, options = smf.ols("y ~ x + z", PANEL).fit(), {"reference": "edgeworth"}
    on_data, alone = bftest.fit(theirs), bftest.from_estimates(theirs.params, theirs.cov_params())
    expected = on_data.test("x/z = 3", **options).tests.p_value[["W", "MD"]]
    assert_allclose(alone.test("x/z = 3", **options).tests.p_value, expected, 1e-6)
    expected = on_data.interval("x/z", **options).sets["x/z"]["MD"]
    assert_allclose(alone.interval("x/z", **options).sets["x/z"]["MD"], expected, 1e-6)


def test_results_have_no_rows_and_can_be_stored_and_drawn(tmp_path):
    sets = MODEL.interval("a/c")
    for result in (MODEL.test("a/c = 1"), sets):
        assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
        stored = json.loads(json.dumps(result.to_dict(), allow_nan=False))
        assert stored["n"] is stored["dropped"] is MODEL.n is None and "Rows" not in str(result)
    labels = sets.plot(tmp_path / "sets.png").axes[1].get_yticklabels()
    assert [label.get_text() for label in labels] == ["recommended", "W", "MD"]
