import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import special

import bftest
from tests.cases.sets import sets, weak

MONOTONE = {
    "exp({})": np.exp,
    "1 - 2*({})^3": lambda c: 1 - 2 * c**3,
    "100*logistic({})": lambda c: 100 * special.expit(c),
    "({0}) + ({0})^3": lambda c: c + c**3,  # not seen to be monotone, so it is searched afresh
}


@pytest.mark.slow
@given(st.integers(0, 1000), st.sampled_from(sorted(MONOTONE)), st.sampled_from(["model", "HC1"]))
def test_a_monotone_function_of_the_expression_has_that_function_of_the_set(seed, form, cov):
    data = weak(seed, 60)
    model = bftest.fit(data / data.std(), "y ~ x + z", cov=cov)
    inner = "x - z" if "{0}" in form else "x/z"
    plain, moved = sets(model, inner), sets(model, form.format(inner))
    for label in plain.keys() - {"W"}:
        with np.errstate(over="ignore"):
            expected = np.sort(MONOTONE[form](np.ravel(plain[label])))
        assert_allclose(np.ravel(moved[label]), expected, 1e-6, 1e-9)
