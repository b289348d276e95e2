import ast
import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import special

import bftest
from bftest import InputError
from tests.cases.mixed import MIXED
from tests.helpers import POINT, restriction


@pytest.mark.usefixtures("quiet")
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


@pytest.mark.usefixtures("quiet")
def test_special_names_are_ordinary():
    names = ["gamma", "beta", "lambda", "E", "I", "pi", "exp", "x1", "x10", "a.b", "é"]
    null = restriction("gamma*beta + lambda*E + I^2 + pi + exp(exp) + x10/x1 + a.b*é", names)
    expected = 2 + 12 + 25 + 6 + np.exp(7) + 9 / 8 + 110
    assert_allclose(null.value(np.arange(1.0, 12)[None]), expected)


@pytest.mark.usefixtures("quiet")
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
        ("mean(a, b)", "not offered here. Choose from: abs"),
        ("qchisq(a)", "not offered here"),
        ("a - a = 1", "parameter-free"),
        ("1 = 1", "parameter-free"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        restriction(text)


@pytest.mark.usefixtures("quiet")
@given(st.text("ab12+-*/^()=., e`[]_", max_size=12))
def test_any_text_is_read_or_refused(text):
    try:
        null = restriction(text)
    except InputError as error:
        assert str(error).endswith((".", "?"))
    else:
        assert null.jacobian(POINT).shape == (1, null.q, 4)


def test_a_parse_that_another_thread_disturbs_is_made_again(monkeypatch):
    expected, parse, calls = bftest.test(MIXED, "y ~ x", "x = 1"), ast.parse, itertools.count()

    def every_other(*arguments, **options):
        if next(calls) % 2 == 0:
            raise SystemError("AST constructor recursion depth mismatch (before=66, after=50)")
        return parse(*arguments, **options)

    with monkeypatch.context() as patch:
        patch.setattr(ast, "parse", every_other)
        found = bftest.test(MIXED, "y ~ x", "x = 1")
    assert found.to_dict() == expected.to_dict()
