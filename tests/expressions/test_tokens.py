import numpy as np
import pytest

import bftest
from bftest.expressions.tokens import quote
from tests.helpers import statistics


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
