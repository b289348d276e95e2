import pytest
from numpy.testing import assert_allclose

import bftest
from bftest import InputError
from tests.cases.averages import WEIGHED, estimate
from tests.helpers import notes

PANEL = WEIGHED.assign(size=WEIGHED.firm % 3, late=1 * (WEIGHED.year > 2003))
GAP = "avg_prediction(x=1) - avg_prediction(x=0)"
RATIO = "avg_prediction(x=1)/avg_prediction(x=0)"


@pytest.mark.parametrize("absorb", [None, "firm"])
@pytest.mark.parametrize(
    ("family", "average", "coefficients"),
    [
        ("gaussian", GAP, "x"),
        ("gaussian", "avg_slope(z, late=1) - avg_slope(z, late=0)", "z:late"),
        ("poisson", RATIO, "exp(x)"),
        ("poisson", "avg_slope(x)/avg_prediction()", "x"),
    ],
)
def test_an_average_that_comes_to_a_coefficient_gets_its_answer(
    absorb, family, average, coefficients
):
    fitted = bftest.fit(PANEL, "count ~ x + z*late", family=family, absorb=absorb, cluster="firm")
    ours, plain = (fitted.test(f"{each} = 1.1").recommended for each in (average, coefficients))
    assert ours == pytest.approx(plain)


def test_absorbed_effects_give_the_slopes_and_contrasts_of_dummies():
    absorbed = bftest.fit(PANEL, "y ~ x*z + size*late", absorb="firm")
    dummies = bftest.fit(PANEL, "y ~ x*z + late + size:late + C(firm)")
    change = "avg_prediction(size={0}, late=1) - avg_prediction(size={0}, late=0)"
    for quantity in ("avg_slope(x)", GAP, f"{change.format(2)} - ({change.format(0)})"):
        assert_allclose(estimate(absorbed, quantity), estimate(dummies, quantity))
    both_sides = absorbed.test("avg_prediction(x=1) = avg_prediction(x=0)")
    assert_allclose(both_sides.tests.statistic, absorbed.test(f"{GAP} = 0").tests.statistic)


@pytest.mark.parametrize(
    ("family", "quantity", "message"),
    [
        ("gaussian", "avg_prediction(x=1)", "depends on the absorbed effects"),
        ("gaussian", RATIO, "cancel from a difference"),
        ("poisson", "avg_slope(x)", "cancel from a ratio"),
        ("poisson", RATIO, "depends on the absorbed effects"),
        ("gaussian", "avg_slope(size)", "coefficient of size, which the effects absorb"),
        ("gaussian", "avg_prediction(size=1) - avg_prediction(size=0)", "coefficient of size"),
        ("gaussian", "avg_prediction(firm=3)", "the effects of firm are absorbed"),
    ],
)
def test_what_absorbed_effects_leave_unidentified_is_refused(family, quantity, message):
    fitted = bftest.fit(PANEL, "count ~ x*z + size*late", family=family, absorb="firm")
    for ask, text in ((fitted.interval, quantity), (fitted.test, f"{quantity} = 1")):
        with pytest.raises(InputError, match=message):
            ask(text)


def test_with_instruments_a_prediction_is_from_the_regressors():
    fitted = bftest.fit(PANEL, "y ~ x + z | u + z")
    by_hand = fitted.test("Intercept + 2*x + z*mean(z) = 1").tests.statistic
    assert_allclose(fitted.test("avg_prediction(x=2) = 1").tests.statistic, by_hand)


def test_the_data_are_left_as_they_were():
    fitted = bftest.fit(PANEL, "y ~ scale(x)*z")
    before = estimate(fitted, "avg_prediction(z=1)")
    assert "x = 99 is beyond the data" in notes(fitted.test("avg_prediction(x=99) = 0"))
    assert_allclose(estimate(fitted, "avg_prediction(z=1)"), before, rtol=0)
    assert "beyond" not in notes(fitted.test("z = 0"))


def compared(first, second):
    """The difference and the ratio of the predictions at two settings."""
    return [f"avg_prediction({first}) {sign} avg_prediction({second})" for sign in "-/"]


@pytest.mark.parametrize("family", ["gaussian", "poisson"])
@pytest.mark.parametrize(
    ("terms", "difference", "ratio"),
    [
        ("x + late:size", *compared("size=1, late=1", "size=0, late=1")),
        ("x:kind", *compared("kind='a', x=1", "kind='b', x=1")),
        ("x + I(age^2)", *compared("age=3", "age=2")),
        ("x + I(age^2)", "avg_slope(age, age=3)", "avg_slope(age, age=3)/avg_prediction(age=3)"),
    ],
)
def test_a_column_that_the_effects_explain_has_no_effect_of_its_own(
    family, terms, difference, ratio
):
    """Leaving its own term out of the formula changes nothing in the fit."""
    kind = PANEL["size"].map({0: "a", 1: "b", 2: "c"})
    data = PANEL.assign(age=PANEL.year - 2000 + PANEL.firm % 5, kind=kind)
    fitted = bftest.fit(data, f"count ~ {terms}", family=family, absorb=["firm", "year"])
    with pytest.raises(InputError, match="which the effects absorb"):
        fitted.interval(difference if family == "gaussian" else ratio)


@pytest.mark.parametrize(
    ("family", "quantity", "coefficients"),
    [
        ("gaussian", "{p11} - {p10} - {p01} + {p00}", "size:late"),
        ("poisson", "({p11}/{p10})/({p01}/{p00})", "exp(size:late)"),
        ("gaussian", "avg_slope(x, size=1)", "x"),
    ],
)
def test_its_effect_cancels_from_a_difference_in_differences(family, quantity, coefficients):
    cells = {f"p{i}{j}": f"avg_prediction(size={i}, late={j})" for i in (0, 1) for j in (0, 1)}
    fitted = bftest.fit(PANEL, "count ~ x + size:late", family=family, absorb=["firm", "year"])
    assert_allclose(estimate(fitted, quantity.format(**cells)), estimate(fitted, coefficients))
