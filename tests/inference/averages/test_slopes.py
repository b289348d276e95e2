import pytest
from numpy.testing import assert_allclose

import bftest
from bftest import InputError
from tests.cases.averages import DATA, WEIGHED, estimate
from tests.helpers import notes

STEP = 1e-5
DIFFERENCE = f"(avg_prediction(x=x + {STEP}) - avg_prediction(x=x - {STEP}))/{2 * STEP}"
TERMS = [
    "x*z*f + I(x^3)",
    "I(-x/pos) + I(pos/(x + 9)) + I(2^x) + I(pos^x)",
    "log(x + 9, 2) + sqrt(x + 9):z + np.exp(x/3) + abs(x - 0.243)",
    "x + pmax(x - 0.243, 0) + I(pmin(x, z, 1)^2)",
    "ifelse(z > 0, x, x^2)",
    "center(x):f + I(scale(x)^2) + I((x - mean(x))^3)",
    "poly(x, 4):t + standardize(x*z)",
    "poly(x, 2, raw=TRUE) + C(f, Sum):I(x^3)",
    "bs(x, df=5, lower_bound=-9, upper_bound=9)",
    "bs(x, knots=[0.243], degree=1, lower_bound=-9, upper_bound=9)",
    "0 + cr(x, df=4)",
    "x + offset(x^2/9)",
    "x + lag(x, 1:2) + I(lead(x)*z) + diff(I(x^2))",
]


@pytest.mark.parametrize("terms", TERMS)
@pytest.mark.parametrize("outcome", ["y", "count"])
def test_a_slope_is_the_limit_of_differences_of_predictions(terms, outcome):
    """0.243 is a value of x, so some rows are at a kink."""
    family = "gaussian" if outcome == "y" else "poisson"
    fitted = bftest.fit(DATA, f"{outcome} ~ {terms}", family=family)
    assert_allclose(estimate(fitted, "avg_slope(x)"), estimate(fitted, DIFFERENCE), rtol=1e-5)


def test_a_nonlinear_mean_has_the_averages_of_the_same_model_in_terms():
    terms = bftest.fit(DATA, "b ~ x + I(x^2) + lag(x) + I(f == 'a')", family="probit")
    written = "b ~ a + c*x + exp(e)*x^2*0.1 - 0.5*x^2 + h*lag(x) + j*(f == 'a')"
    curve = bftest.fit(DATA, written, family="probit", start=dict.fromkeys("acehj", 0))
    for quantity in ("avg_slope(x, f='b')", "avg_prediction(x=1, f='a')"):
        assert_allclose(estimate(curve, quantity), estimate(terms, quantity), rtol=1e-6)
    null = "avg_slope(x) = 0.1"
    assert_allclose(curve.test(null).tests.statistic.D, terms.test(null).tests.statistic.D, 1e-6)


def test_a_slope_may_come_from_an_offset_alone():
    fitted = bftest.fit(DATA, "count ~ z + offset(log(pos))", family="poisson")
    assert_allclose(estimate(fitted, "avg_slope(pos)"), estimate(fitted, "avg_prediction(pos=1)"))


def test_a_column_changes_in_every_period():
    fitted = bftest.fit(WEIGHED, "y ~ lag(x, 0:1)", panel="firm", time="year")
    assert_allclose(estimate(fitted, "avg_slope(x)"), estimate(fitted, "x + lag(x)"))
    assert "x changes in every period" in notes(fitted.test("avg_slope(x) = 0"))


@pytest.mark.parametrize("term", ["I(x > 0)", "floor(x)", "I((x > 0)*x)", "ifelse(x > 0, z, 0)"])
def test_there_is_no_slope_across_a_step(term):
    with pytest.raises(InputError, match=r"no slope by x, because .* moves by steps"):
        bftest.fit(DATA, f"y ~ x + {term}").interval("avg_slope(x)")


@pytest.mark.parametrize("part", ["(x > 0)", "pmax(x, 0)", "ifelse(x, z, 0)"])
def test_nor_across_one_in_a_nonlinear_mean(part):
    with pytest.raises(InputError, match="a step or a kink"):
        bftest.fit(DATA, f"y ~ a*x + c*{part}", start={"a": 0, "c": 0}).interval("avg_slope(x)")
