"""Arithmetic that also spells a term gets a caution beside the answer."""

import numpy as np  # noqa: F401 (the formulas use it)
import pandas as pd
import pyfixest as pf
import pytest
import statsmodels.formula.api as smf
from statsmodels.miscmodels.ordinal_model import OrderedModel

import bftest
from tests.helpers import FAULTS, notes

pytestmark = pytest.mark.filterwarnings("ignore")
CPS = pd.read_csv(FAULTS / "cps.csv")
WAGES = "np.log(wage) ~ education + experience + I(experience**2)"
PEAK = "-experience/(2*experience^2)"


def given(*names):
    return bftest.from_estimates(dict.fromkeys(names, 0.5), std_error=[0.1] * len(names))


def cautions(result):
    """What is printed between the answer and the model."""
    return " ".join(str(result).partition("Model:")[0].partition("Caution:")[2].split())


ROUTES = {
    "formula": lambda: bftest.fit(CPS, "log(wage) ~ education + experience + I(experience^2)"),
    "statsmodels": lambda: bftest.fit(smf.ols(WAGES, CPS).fit()),
    "numpy": lambda: bftest.fit(smf.ols("wage ~ experience + np.power(experience, 2)", CPS).fit()),
    "pyfixest": lambda: bftest.fit(pf.feols(WAGES, CPS)),
    "R": lambda: given("experience", "I(experience^2)"),
    "Stata": lambda: given("experience", "c.experience#c.experience"),
    "many": lambda: given("experience", "I(experience^2)", *(f"g{j}" for j in range(200))),
}


@pytest.mark.parametrize("route", ROUTES)
def test_a_square_on_every_route(route):
    model = ROUTES[route]()
    for result in (model.interval(PEAK), model.test(f"{PEAK} = 30")):
        assert "'experience^2' was read as arithmetic on coefficients" in cautions(result)
        assert "was read as arithmetic" in " ".join(result.to_dict()["notes"])
        assert "<b>Caution:</b>" in result._repr_html_()


def test_the_term_itself_needs_none():
    result = ROUTES["formula"]().interval("-experience/(2*I(experience^2))")
    assert result.estimates.estimate.item() == pytest.approx(32.579, abs=5e-4)  # R's deltaMethod
    assert "arithmetic" not in notes(result)


@pytest.mark.parametrize(
    ("term", "null", "cautioned"),
    [
        ("I(a*b)", "b*a = 1", True),
        ("a:b", "a*b = 1", True),
        ("I(a^2)", "a*a = 1", True),
        ("I(a^2/100)", "b/a^2 = 1", True),
        ("np.square(a)", "b/a^2 = 1", True),
        ("I(a*b/10)", "a*b = 1", True),
        ("I(a/100)", "a/100 = 1", True),
        ("I(a^2)", "a^2/I(a^2) = 1", False),
        ("I(a^2)", "a^3 = 1", False),
        ("I(a^2)", "a^25 = 1", False),
        ("a:b", "a/b = 1", False),
        ("I(c^2)", "a^2 = 1", False),
    ],
)
def test_other_terms(term, null, cautioned):
    assert bool(cautions(given("a", "b", term).test(null))) == cautioned


def test_a_threshold_that_reads_as_a_fraction():
    data = pd.read_csv(FAULTS / "ordered.csv")
    model = bftest.fit(OrderedModel(data.r, data[["x"]], distr="logit").fit(disp=0))
    assert "'1/2' was read as arithmetic" in cautions(model.test("x = 1/2"))


def test_a_refusal_of_the_arithmetic_names_the_term():
    with pytest.raises(bftest.InputError, match=r"that term, write I\(experience \*\* 2\)"):
        ROUTES["formula"]().test("experience^2 = 0")
