import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from statsmodels.stats.anova import anova_lm

import bftest
from tests.cases.averages import DATA
from tests.helpers import notes


@pytest.mark.parametrize(
    ("terms", "null", "full", "short"),
    [
        ("x + C(k)", "C(k) = 0", "x + C(k)", "x"),
        ("x + g", "g", "x + g", "x"),
        ("x + t", "0 == t", "x + t", "x"),
        ("x*f + g", "f:x = 0", "x*f + g", "x + f + g"),
        ("x + f*g", ["f:g = 0", "f = x = 0"], "x + f*g", "g"),
        ("f + factor(k)", "(f = 0) (factor( k ) = 0)", "f + C(k)", "1"),
        ("z + poly(x, 2)", "poly(x,2) = 0", "z + x + I(x**2)", "z"),
        ("x + C(f, Sum)", "C(f, Sum) = 0", "x + f", "x"),
        ("x + factor(k)", "C(k) = 0", "x + C(k)", "x"),
        ("x + g", "C(g) = 0", "x + g", "x"),
        ("z + lag(x) + lag(x, 2)", "lag(x, 1:2) = 0", "z + x1 + x2", "z"),
        ("z + lag(x, 1)", "lag(x) = 0", "z + x1", "z"),
        ("z + lag(x, 0:2)", "lag(x, 1:2) = 0", "z + x + x1 + x2", "z + x"),
        ("z + lag(x, 0:2)", "lag(x, 0:2) = 0", "z + x + x1 + x2", "z"),
    ],
)
def test_a_whole_term_gets_the_f_test_of_dropping_it(terms, null, full, short):
    data = DATA.assign(x1=DATA.x.shift(), x2=DATA.x.shift(2))
    fits = (smf.ols(f"y ~ {each}", data.iloc[2:]).fit() for each in (short, full))
    theirs = anova_lm(*fits).iloc[1]
    ours = bftest.test(data, f"y ~ {terms}", null, where="!is.na(x2)", reference="F")
    assert ours.df == theirs.df_diff
    assert ours.tests.p_value["D"] == pytest.approx(theirs["Pr(>F)"])


def test_a_term_of_very_many_estimates_is_taken_whole():
    names = [*(f"C(g)[T.{j}]" for j in range(30)), *(f"x{j}" for j in range(100))]
    estimates = pd.Series(np.linspace(-1, 1, 130), names)
    result = bftest.from_estimates(estimates, std_error=estimates * 0 + 1).test("C(g) = 0")
    assert result.tests.statistic["W"] == pytest.approx((estimates[:30] ** 2).sum())


def test_a_null_that_may_not_be_the_one_meant_gets_a_caution():
    assert "leaves its interactions free" in notes(bftest.test(DATA, "y ~ x*f", "f = 0"))
    assert "no intercept" in notes(bftest.test(DATA, "y ~ 0 + f", "f = 0"))
    assert not notes(bftest.test(DATA, "y ~ x*f", "x:f = 0"))
    assert not notes(bftest.test(DATA, "y ~ x + f", "f = 0", absorb="k"))


def test_a_number_is_not_taken_for_a_factor():
    with pytest.raises(bftest.InputError):
        bftest.test(DATA, "y ~ x + k", "C(k) = 0")


def test_a_range_of_lags_must_all_be_in_the_model():
    with pytest.raises(bftest.InputError, match="unknown name"):
        bftest.test(DATA, "y ~ lag(x, 0:2)", "lag(x, 1:3) = 0")


@pytest.mark.parametrize("null", ["f = 1", "f = x"])
def test_a_whole_term_can_only_be_zero(null):
    with pytest.raises(bftest.InputError, match=r"only be set to zero.*such as f\[T.b\]"):
        bftest.test(DATA, "y ~ x + f", null)
