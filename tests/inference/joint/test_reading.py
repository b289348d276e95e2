"""The rows and the options of several equations, and what is said when one fails."""

import pytest
from numpy.testing import assert_allclose

import bftest
from bftest import ComputationError, InputError
from tests.helpers import PANEL, notes

DATA = PANEL[PANEL.wt > 0].reset_index(drop=True)
TWO = {"first": "y ~ x", "second": "cost ~ x + z"}
NULL = "first.x = second.x"
GAPS = DATA.assign(y=DATA.y.mask(DATA.index < 20), z=DATA.z.mask(DATA.index.isin(range(15, 30))))


def test_each_equation_uses_its_own_complete_rows_and_a_note_says_so():
    found, n = bftest.test(GAPS, TWO, NULL), len(DATA)
    assert (found.n, found.dropped) == (n - 5, 5)
    assert (
        f"different rows: {n - 20} in first, {n - 15} in second, and {n - 30} in common"
        in notes(found)
    )
    assert "In equation first: Values are missing in y (20)." in found.notes
    same = bftest.test(GAPS, TWO, NULL, where="!is.na(y) & !is.na(z)")
    assert (
        same.n == n - 30
        and "different rows" not in notes(same)
        and "In equation" not in notes(same)
    )


@pytest.mark.parametrize("options", [{}, {"cov": "HC3"}, {"cluster": "firm"}], ids=str)
def test_frequency_weights_are_repeated_rows(options):
    found = bftest.fit(GAPS, TWO, freq_weights="wt", **options)
    expected = bftest.fit(GAPS.loc[GAPS.index.repeat(GAPS.wt)], TWO, **options)
    assert_allclose(found.covariance, expected.covariance)
    assert found.test(NULL).recommended == pytest.approx(expected.test(NULL).recommended)


@pytest.mark.parametrize(
    ("second", "options", "error", "message"),
    [
        ("cost ~ nothing", {}, InputError, "equation second: there is no column 'nothing'"),
        ("cost ~ x + I(2*x)", {}, InputError, "equation second: the regressor .* is collinear"),
        ("cost ~ I(2*cost)", {}, InputError, "equation second: the model fits the data exactly"),
        ("y ~ x", {"family": {"second": "poisson"}}, InputError, "equation second: .* is negative"),
        ("I(x > 0) ~ x", {"family": {"second": "logit"}}, ComputationError, "second: perfect sep"),
        (
            "y ~ x",
            {"where": {"second": "firm == 1"}, "cluster": "firm"},
            InputError,
            "second: .*one",
        ),
        ("y ~ x", {"estimator": {"second": "huber"}}, InputError, "second: each equation must be"),
        ("y ~ x", {"gmm": True}, InputError, "gmm: each equation must be"),
        ("y ~ a*x", {"start": {"a": 1}}, InputError, "start: each equation must be"),
        ("y ~ x", {"family": {"secnd": "logit"}}, InputError, "no equation 'secnd'. Did you mean"),
        ("y ~ x", {"time": {"second": "year"}}, InputError, "time: it is the same for all"),
        (None, {}, InputError, "give second as text"),
    ],
)
def test_an_equation_that_fails_is_named(second, options, error, message):
    with pytest.raises(error, match=message):
        bftest.fit(DATA, {"first": "y ~ x", "second": second}, **options)


@pytest.mark.parametrize("formulas", [{}, {"a.b": "y ~ x"}, {"2nd": "y ~ x"}, {1: "y ~ x"}])
def test_the_equations_need_plain_names(formulas):
    with pytest.raises(InputError, match=r"no equations|is not a name"):
        bftest.fit(DATA, formulas)


def test_one_formula_takes_no_option_by_equation():
    with pytest.raises(InputError, match="family: a mapping is for several equations"):
        bftest.fit(DATA, "b ~ x", family={"b": "logit"})


def test_under_separation_only_the_finite_coefficients_can_be_used():
    data = DATA.assign(rare=(DATA.index < 12) * DATA.b)
    formulas, family = {"first": "y ~ x", "second": "b ~ rare + x"}, {"second": "logit"}
    model = bftest.fit(data, formulas, family=family)
    without = bftest.fit(data, TWO | {"second": "b ~ x"}, family=family, where={"second": "!rare"})
    assert_allclose(model.test(NULL).tests.statistic, without.test(NULL).tests.statistic)
    assert model.estimates.loc["second.rare"].isna().all()
    assert "In equation second: Separation" in notes(model.test(NULL))
    with pytest.raises(InputError, match=r"second\.rare cannot be used: it has no finite estimate"):
        model.interval("second.rare / first.x")


@pytest.mark.parametrize(
    "null",
    [
        "[first]x = [second]x",
        "_b[first:x] = [second]_b[x]",
        "`first.x` = _b[second.x]",
        "First.X = second.x",
    ],
)
def test_statas_spellings_mean_the_same(null):
    model = bftest.fit(DATA, TWO)
    assert model.test(null).null == model.test(NULL).null


def test_a_coefficient_without_its_equation_is_refused():
    with pytest.raises(InputError, match=r"unknown name 'x'.*equation's name in front"):
        bftest.test(DATA, TWO, "x = 0")


@pytest.mark.parametrize(
    "term", ["C(region)", "factor(region)", "poly(u, 2)", "lag(v, 1:2)", "x:C(region)"]
)
def test_a_whole_term_is_set_to_zero_as_in_its_equation_alone(term):
    formula = "y ~ x*C(region) + poly(u, 2) + lag(v, 1:2)"
    options = {"panel": "firm", "time": "year", "cluster": "firm"}
    found = bftest.test(DATA, TWO | {"first": formula}, f"first.{term} = 0", **options).to_dict()
    alone = bftest.test(DATA, formula, f"{term} = 0", **options).to_dict()
    assert found["null"] == [f"first.{each}" for each in alone["null"]]
    assert found["tests"]["W"] == pytest.approx(alone["tests"]["W"])
    assert len(found["cautions"]) == len(alone["cautions"])


@pytest.mark.parametrize(
    ("typed", "term"), [("first.x^2", "I(x ** 2)"), ("first.x*first.z", "x:z")]
)
def test_arithmetic_that_spells_a_term_gets_a_caution(typed, term):
    model = bftest.fit(DATA, TWO | {"first": "y ~ x*z + I(x^2)"})
    (caution,) = model.test(f"{typed} = 1").to_dict()["cautions"]
    assert caution.endswith(f"write first.{term}.")
    assert not model.test("first.x * second.z = 1").to_dict()["cautions"]


def test_a_count_that_equations_on_different_rows_share_is_said_to_be_of_each():
    found = bftest.test(
        DATA[:150].assign(k=range(150)), TWO, NULL, where={"first": "k < 50", "second": "k >= 100"}
    )
    assert found.dropped == 50
    assert "In each equation: Rows that do not meet where= were removed: 100." in found.notes
