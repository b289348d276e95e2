"""Comparisons of two equations that are not what they seem."""

import numpy as np
import pytest

import bftest
from tests.helpers import PANEL, cautions

DATA = PANEL.assign(g=np.array(list("pqr"))[PANEL.index % 3])
HALVES = {"a": "year < 2004", "b": "year >= 2004"}
WITHOUT_P = HALVES | {"a": "year < 2004 & g != 'p'"}


def compared(formula, term, where):
    model = bftest.fit(DATA, {"a": formula, "b": formula.replace("y ~", "cost ~")}, where=where)
    of_a_test = cautions(model.test(f"a.{term} = b.{term}"))
    assert cautions(model.interval(f"a.{term} - b.{term}")) == of_a_test
    return of_a_test


@pytest.mark.parametrize(
    ("formula", "term"), [("y ~ g + x", "g[T.r]"), ("y ~ g + x", "Intercept"), ("y ~ g*x", "x")]
)
def test_a_term_whose_meaning_depends_on_two_bases(formula, term):
    assert "g has the base level q in a, and the base level p in b" in compared(
        formula, term, WITHOUT_P
    )
    assert not compared(formula, term, HALVES)


def test_a_common_base_or_a_mere_control_gets_no_caution():
    assert not compared("y ~ g + x + poly(z, 2)", "x", WITHOUT_P)
    assert not compared("y ~ relevel(g, 'r')*x", "x", WITHOUT_P)


@pytest.mark.parametrize("term", ["scale(x)", "I(x - mean(x))"])
def test_a_term_that_is_computed_from_the_rows(term):
    assert "from its own rows" in compared(f"y ~ {term}", term, HALVES)
    assert not compared(f"y ~ {term}", term, None)


def test_hausmans_test_has_a_restriction_for_each_endogenous_regressor():
    formulas, null = {"a": "y ~ x + z", "b": "y ~ x + z | v + z"}, ["a.x = b.x", "a.z = b.z"]
    assert "a and b differ only through x" in cautions(bftest.test(DATA, formulas, null))
    assert not cautions(bftest.test(DATA, formulas, null[0]))
    assert not cautions(bftest.test(DATA, formulas | {"a": "cost ~ x + z"}, null))


def test_means_of_two_groups_are_constants_unless_they_are_equations():
    formulas = {"a": "y ~ x", "b": "y ~ x", "c": "x ~ 1", "d": "x ~ 1"}
    model = bftest.fit(DATA, formulas, where=HALVES | {"c": HALVES["a"], "d": HALVES["b"]})
    fixed = model.interval("a.x * (a.mean(x) - b.mean(x))")
    random = model.interval("a.x * (c.Intercept - d.Intercept)")
    assert "Oaxaca" in cautions(fixed) and not cautions(random)
    assert fixed.to_frame().estimate[0] == pytest.approx(random.to_frame().estimate[0])
    assert not cautions(model.interval("a.x * a.mean(x) / c.avg_prediction()"))
