import numpy as np
import pytest
from helpers import restriction
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import special

from bftest import InputError
from bftest.expressions.functions import FUNCTIONS
from bftest.numerics.differences import central_difference
from bftest.solvers.feasibility import check_restriction

pytestmark = pytest.mark.usefixtures("quiet")
POINT = np.array([[2.0, 3.0, 0.5, -1.5]])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a/b = 1", [-1 / 3]),
        ("a^2 + b**2 == 1", [12]),
        ("-a^2", [-4]),
        ("a^-1 = 2^-1", [0]),
        ("a^b^c", [2 ** (3**0.5)]),
        ("a = b = c", [-1, 2.5]),
        ("exp(a) − ln(b)×sqrt(c)", [np.exp(2) - np.log(3) * 0.5**0.5]),
        ("1e3*a = 1_000 + .5 + 007", [992.5]),
        ("0.1234567890123456*a", [0.2469135780246912]),
        ("abs(d) + pnorm(c) + logistic(d)", [1.5 + special.ndtr(0.5) + special.expit(-1.5)]),
        ("d^3.0 + log10(100*a)", [-3.375 + np.log10(200)]),
        ("_b[a] / `b`", [2 / 3]),
        ("2^a * tan(c)", [4 * np.tan(0.5)]),
        ("exp(log(d))", [np.nan]),
        ("(a = b) (c = (d))", [-1, 2]),
        ("(a = 1)", [1]),
        ("lgamma(b + 2) + a*pi", [np.log(24) + 2 * np.pi]),
    ],
)
def test_values(text, expected):
    assert_allclose(restriction(text).value(POINT)[0], expected, rtol=1e-14, atol=1e-15)


@pytest.mark.parametrize(
    "function", sorted(name for name, f in FUNCTIONS.items() if f.rough == np.s_[:0])
)
def test_deeply_nested_calls_are_differentiated(function):
    null = restriction(f"{function}({3 if function == 'lgamma' else 1} + c/" * 6 + "a" + ")" * 6)
    slopes = central_difference(null.value, POINT, np.full((1, 4), 1e-6))
    assert_allclose(null.jacobian(POINT), slopes.mT, rtol=1e-5, atol=1e-9)
    assert restriction(f"{function}(" * 18 + "a*c" + ")" * 18).quadric is False


def test_a_variable_power_of_zero_has_slope_zero():
    assert restriction("(a - 2)^b + c").jacobian(POINT)[0, 0, 1] == 0


def test_special_names_are_ordinary():
    names = ["gamma", "beta", "lambda", "E", "I", "pi", "exp", "x1", "x10", "a.b", "é"]
    null = restriction("gamma*beta + lambda*E + I^2 + pi + exp(exp) + x10/x1 + a.b*é", names)
    expected = 2 + 12 + 25 + 6 + np.exp(7) + 9 / 8 + 110
    assert_allclose(null.value(np.arange(1.0, 12)[None]), expected)


def combine(parts):
    unary = st.tuples(
        st.sampled_from(["exp", "sin", "cos", "atan", "tanh", "logistic", "pnorm"]), parts
    )
    binary = st.tuples(parts, st.sampled_from("+-*"), parts)
    return (
        unary.map(lambda t: f"{t[0]}(({t[1]})/4)")
        | binary.map(lambda t: f"({t[0]}) {t[1]} ({t[2]})")
        | parts.map(lambda t: f"log(1 + ({t})^2)/sqrt(a + abs(d))")
    )


@given(st.recursive(st.sampled_from(["a", "b", "c", "d", "1.5"]), combine, max_leaves=6))
def test_derivatives_match_differences(text):
    null, steps = restriction(f"{text} + c^a"), np.full((1, 4), 1e-3)
    assert_allclose(
        null.jacobian(POINT), central_difference(null.value, POINT, steps).mT, 1e-7, 1e-8
    )
    bend = central_difference(null.jacobian, POINT, steps)[:, :, 0]
    assert_allclose(null.curvature(POINT, np.ones((1, 1))), bend, 1e-6, 1e-7)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a = 9^9^9^9", "too large"),
        ("a^9^9^9", "too large"),
        ("(a + a)^999999999", "exponent"),
        ("(((a + a)^999)^999)^999", "too large"),
        ("a = 1e999", "too large"),
        ("a = log(-1)", "undefined"),
        ("a/0", "divides by zero"),
        ("a + " * 5000 + "a", "Shorten"),
        ("a+" * 300 + "a", "Shorten"),
        ("-" * 300 + "a", "nested"),
        ("exp(" * 40 + "a" + ")" * 40, "nested"),
        ("__import__('os').getcwd()", "unknown function"),
        ("a.__class__", "unknown name"),
        ("[a for a in b]", "cannot read"),
        ("2a = 1", "operator or a term is missing"),
        ("a(b + 1)", "not a function"),
        ("a = 0,5", "decimals with a point"),
        ("a = ", "missing"),
        ("(a = b) + c", "brackets"),
        ("a > 1", "inequality"),
        ("expp(a)", "Did you mean exp"),
        ("min(a, b)", "not offered here. Choose from: abs"),
        ("qnorm(a)", "not offered here"),
        ("a - a = 1", "parameter-free"),
        ("1 = 1", "parameter-free"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        restriction(text)


@given(st.text("ab12+-*/^()=., e`[]_", max_size=12))
def test_any_text_is_read_or_refused(text):
    try:
        null = restriction(text)
    except InputError as error:
        assert str(error).endswith((".", "?"))
    else:
        assert null.jacobian(POINT).shape == (1, null.q, 4)


@pytest.mark.parametrize(
    ("texts", "bounds", "message"),
    [
        (["a = b", "2*a = 2*b"], [], "redundant"),
        (["a = b", "b = c", "a = c"], [], "'a = c' is redundant"),
        (["a/b = 2", "a = 2*b"], [], "redundant"),
        (["a*b = 1", "log(a) + log(b) = 0"], [], "redundant"),
        (["a = 1", "a = 2"], [], "contradictory"),
        (["a*b = 1", "a = 0"], [], "contradictory"),
        (["a^2 = -1"], [], "no solution"),
        (["(a - 1)^2"], [], "repeated root"),
        (["a^2 = 1"], ["a > 2"], "within the bounds"),
        (["a = 1"], ["a > 2"], "within the bounds"),
    ],
)
def test_senseless_restrictions_are_named(texts, bounds, message):
    with pytest.raises(InputError, match=message):
        check_restriction(restriction(texts, bounds=bounds), POINT, np.eye(4)[None])
