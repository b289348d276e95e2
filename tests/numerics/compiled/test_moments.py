"""The means of moments, compiled and not, against the means of the expressions themselves."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bftest.expressions import Program, Scope, parse_expression
from bftest.models.equations.averages import Averages
from bftest.numerics.compiled.loading import NUMPY, Loops, load_compiled

MOMENTS = {
    "exponential": ["y - a - exp(b*x)", "x*exp(b*x)*(y - a - exp(b*x))"],
    "logistic": ["log(1 + x^2)*(y - logistic(a + b*x))", "y/(a^2 + x^2) - b"],
    "nothing mixed": ["y - a*b", "x*(y - a/b)^2", "a"],
    "no tape": ["x*(y - pnorm(a + b*x))"],
}


@pytest.mark.parametrize("n", [1, 21, 1500])
@pytest.mark.parametrize("name", MOMENTS)
@pytest.mark.parametrize("compiled", [False, True])
def test_means_on_chosen_samples(compiled, name, n):
    rng, loops = np.random.default_rng(n), Loops(moments=load_compiled("moments"))
    expressions = [parse_expression(text, Scope(["a", "b", "x", "y"])) for text in MOMENTS[name]]
    data = {"x": rng.normal(size=(1, n)), "y": rng.normal(size=(40, n))}
    theta, rows = rng.normal(size=(300, 2)), rng.integers(40, size=300)
    averages = Averages(expressions, ["a", "b"])
    assert loops.moments and (averages.for_loop is None) == (name == "no tape")
    found = averages.bound(data, 40, n, loops if compiled else NUMPY)(theta, rows)
    known = {"x": data["x"], "y": data["y"][rows], "a": theta[:, :1], "b": theta[:, 1:]}
    expected = [values.mean(axis=1) for values in Program(expressions)(known)]
    assert_allclose(found.T, expected, 1e-9, 1e-11)
