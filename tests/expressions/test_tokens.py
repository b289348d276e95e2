import numpy as np
import pytest

import bftest
from bftest.expressions.tokens import quote
from tests.helpers import statistics


@pytest.mark.slow
def test_every_printed_name_can_be_typed_back(data):
    data["my var"], data["Air.Flow"], data["año"], data["a-b"], data["lambda"], data["exp"] = (
        np.random.default_rng(1).uniform(1, 2, (6, len(data)))
    )
    formula = (
        "y ~ C(year)*x1 + x10 + region + `my var` + log(`my var`):z + Air.Flow + año + `a-b`"
        " + lambda + exp + exp(exp) + I(z^2) + poly(visits, 2) + `a-b`:z"
    )
    estimates = bftest.test(data, formula, "x1 = 0").estimates
    assert {"C(year)[T.1987]:x1", "region[T.South East]", "I(z ** 2)"} <= set(estimates.index)
    spellings = {typed: name for name in estimates.index for typed in (quote(name), f"`{name}`")}
    spellings |= {
        "(Intercept)": "Intercept",
        "_b[_cons]": "Intercept",
        "_b[x10]": "x10",
        "I(z^2)": "I(z ** 2)",
    }
    spellings |= {"x1:C(year)[T.1987]": "C(year)[T.1987]:x1", "log(`my var`):z": "log(my var):z"}
    for typed, name in spellings.items():
        t = estimates.estimate[name] / estimates.std_error[name]
        assert statistics(data, formula, f"2*{typed} = 0")["W"] == pytest.approx(t * t), typed


def test_the_intercept_inside_a_function(data):
    expected = statistics(data, "y ~ 1", "(Intercept) = 1")["LM"]
    assert statistics(data, "y ~ 1", "log(Intercept) = 0")["LM"] == pytest.approx(expected)


OTHER_PROGRAMS = [
    *("(Intercept)", "age", "age:SexFemale", "ar.L1", "(phi)", "(Intercept):1", "zero_(Intercept)"),
    *("poly(x, 2)1", "group20-29", "cut(x, 3)(20,30]", "Low|Medium", "sex=male", "year::2005"),
    *("1.foreign#c.mpg", "Group Var", "p[0->0]", "lambda_:age", "y~x", "regionNorth/East"),
]


def test_the_names_of_other_programs_work_as_typed():
    estimates = {name: value for value, name in enumerate(OTHER_PROGRAMS, start=1)}
    model = bftest.from_estimates(estimates, np.eye(len(estimates)))
    for name, value in estimates.items():
        for null in (f"{name} = 0", f"0 = 2*{name}/3", f"exp({name}) = 1"):
            found = model.test(null)
            assert found.tests.statistic["MD"] == pytest.approx(value**2), null
            assert not found.notes


def test_a_name_that_is_also_arithmetic_needs_backticks_and_gets_a_note():
    model = bftest.from_estimates({"a": 5, "b": 1, "a-b": 3}, np.eye(3))
    arithmetic, name = model.test("a-b = 0"), model.test("`a-b` = 0")
    assert [found.tests.statistic["W"] for found in (arithmetic, name)] == pytest.approx([8, 9])
    assert "read as arithmetic" in arithmetic.notes[0] and not name.notes
    years = bftest.from_estimates({"2019": 1, "x": 2}, np.eye(2))
    assert "backticks" in years.test("2019 = x").notes[0] and not years.test("x = 20190").notes
