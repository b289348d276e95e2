import numpy as np
import pytest
import statsmodels.formula.api as smf

import bftest
from tests import helpers
from tests.cases.averages import DATA
from tests.helpers import notes

MADE = DATA.assign(
    square=(DATA.x**2 / 100).round(6),
    product=DATA.x * DATA.z,
    logged=np.log(DATA.pos),
    is_b=1 * (DATA.f == "b"),
    is_c=1 * (DATA.f == "c"),
    high=1 * (DATA.z > 0),
    middling=1 * (DATA.z.abs() < 0.5),
    extreme=1 * (DATA.z.abs() > 1),
    both=1 * ((DATA.z > 0) & (DATA.f == "b")),
)


def cautions(terms, quantity, family="gaussian"):
    result = bftest.test(MADE, f"b ~ {terms}", f"{quantity} = 0.1", family=family)
    return helpers.cautions(result)


@pytest.mark.parametrize(
    ("terms", "quantity", "words"),
    [
        ("x + square", "avg_slope(x)", "square seems to be computed from x"),
        ("x + z + product", "avg_prediction(z=1)", "product seems to be computed from z"),
        ("pos + logged", "avg_slope(pos)", "logged seems to be computed from pos"),
        ("x + is_b + is_c", "avg_prediction(is_b=1)", "dummies of one factor"),
        ("is_b + high + both", "avg_prediction(high=1)", "both seems to be computed from high"),
        ("z + high", "avg_prediction(z=1)", "high seems to be computed from z"),
        ("z + middling", "avg_prediction(z=1)", "middling seems to be computed from z"),
        ("z + extreme", "avg_prediction(z=1)", "extreme seems to be computed from z"),
        ("z + high", "avg_slope(z)", ""),
        ("x + high", "avg_prediction(x=1)", ""),
        ("high + both", "avg_prediction(high=1)", ""),
        ("x + square", "avg_prediction(x=1, square=0.01)", ""),
        ("x + is_b + is_c", "avg_prediction(is_b=1, is_c=0)", ""),
        ("x*z + I(x^2) + pos + is_b + high", "avg_slope(x) + avg_slope(is_b)", ""),
    ],
)
def test_a_column_that_was_made_from_the_one_that_changes_is_named(terms, quantity, words):
    found = cautions(terms, quantity)
    assert words in found and bool(found) == bool(words)


def test_the_slope_by_a_dummy_is_told_from_its_contrast():
    assert "marginaleffects gives avg_prediction(high=1)" in cautions(
        "x + high", "avg_slope(high)", "logit"
    )


@pytest.mark.parametrize(
    ("quantity", "is_in_doubt"),
    [
        ("avg_slope(pos)*pos/avg_prediction()", True),
        ("avg_slope(pos)*mean(pos)/avg_prediction()", False),
        ("pos*mean(pos)/avg_prediction()", False),
    ],
)
def test_a_coefficient_is_told_from_its_column(quantity, is_in_doubt):
    assert ("by itself is a coefficient" in cautions("pos + z", quantity)) == is_in_doubt


@pytest.mark.parametrize(
    ("outcome", "sign", "is_in_doubt"),
    [("log(pos)", "/", True), ("log(pos)", "-", False), ("pos", "/", False)],
)
def test_a_ratio_of_predicted_logarithms_gets_a_caution(outcome, sign, is_in_doubt):
    null = f"avg_prediction(x=1) {sign} (avg_prediction(x=0)) = 1"
    models = (
        bftest.fit(DATA, f"{outcome} ~ x"),
        bftest.fit(DATA, f"{outcome} ~ a + c*x", start={"a": 0, "c": 0}),
        bftest.fit(smf.ols(f"{outcome.replace('log', 'np.log')} ~ x", DATA).fit()),
    )
    for model in models:
        assert ("geometric means" in notes(model.test(null))) == is_in_doubt
