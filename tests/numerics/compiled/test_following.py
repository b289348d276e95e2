"""A tape must give what the array program gives."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bftest.expressions import Program, Scope, parse_expression, tape_of
from bftest.numerics.compiled.loading import load_compiled

NAMES = ["a", "b"]


def both(texts, values):
    expressions = [parse_expression(text, Scope(NAMES)) for text in texts]
    found = load_compiled("following").matrices(tape_of(expressions, NAMES), values, 1)
    expected = Program(expressions)(dict(zip(NAMES, values.T, strict=True)))
    return found[:, :, 0], np.column_stack(np.broadcast_arrays(*expected))


def test_arithmetic_powers_and_shared_parts():
    texts = ["a", "2.5", "a*b - 1", "(a + b)^7/b^2", "exp(a*b)^2 - a*b*pi", "logistic(a - 3*b)/3"]
    assert_allclose(*both(texts, np.random.default_rng(0).normal(size=(301, 2))), 1e-12, 1e-15)


@pytest.mark.usefixtures("quiet")
def test_exp_over_its_whole_range_and_beyond():
    odd = [np.nan, np.inf, -np.inf, 1e300, -1e300, 0, 699.999, 709.7, 709.8, -708, -745, -746]
    a = np.concatenate([odd, np.linspace(-720, 720, 20_001)])
    assert_allclose(*both(["exp(a)", "1/b"], np.column_stack([a, a])), 5e-16, 1e-323)


@pytest.mark.parametrize("text", ["log(a)", "a^b", "sqrt(a)", "pnorm(a)", "a^40", "a*c"])
def test_what_cannot_be_on_a_tape(text):
    assert tape_of([parse_expression(text, Scope([*NAMES, "c"]))], NAMES) is None
