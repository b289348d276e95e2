import numpy as np  # noqa: F401 (patsy looks for it here)
import pytest
import statsmodels.formula.api as smf

import bftest
from tests.cases.mixed import MIXED, run


@pytest.mark.parametrize(
    ("formula", "family", "name", "value"),
    [
        ("factor(b) ~ x + z", "logit", "x", 2.0573),
        ("y ~ I((x>0)+(z>0))", "gaussian", "I((x > 0) + (z > 0))", 1.1204),
        ("y ~ I(-(x>0))", "gaussian", "Intercept", 0.1707),
    ],
)
def test_factors_and_truth_values(formula, family, name, value):
    found = run("mixed.csv", formula, "Intercept = 0", family=family)
    assert found.estimates.estimate[name] == pytest.approx(value, abs=5e-5)


@pytest.mark.parametrize(
    ("term", "typed", "printed"),
    [
        ("I(t == True)", "I(t==TRUE)", "I(t == True)"),
        ("I(k == 2)", "I( k == 2 )", "I(k == 2)"),
        ("I(10^-2*x)", "I(10^-2*x)", "I(10 ** (-2) * x)"),
        ("x + log(pos) + pos", "log( pos )", "log(pos)"),
        ('C(f, Treatment("b"))', 'C(f,Treatment("b"))[T.a]', "C(f, Treatment('b'))[T.a]"),
        ("cr(x, df=3, constraints='center')", 'cr(x, df = 3, constraints="center")[1]', None),
        ("bs(x, df=4, lower_bound=-10)", "bs(x,df=4,lower_bound=-10)[1]", None),
        ("x*f", "fb : X", "x:f[T.b]"),
        ("poly(x, 2, raw=TRUE)", "poly(x, 2, raw = TRUE)2", "poly(x, 2, raw=True)[1]"),
    ],
)
def test_terms_and_their_names_as_typed(term, typed, printed):
    found = bftest.test(MIXED.astype({"k": "category"}), f"y ~ {term}", f"{typed} = 0")
    row = found.estimates.loc[printed] if printed else found.estimates.iloc[1]
    assert found.tests.statistic["W"] == pytest.approx((row.estimate / row.std_error) ** 2)


def test_formulas_mean_what_they_mean_in_statsmodels(data):
    formula = "np.log(visits + 1) ~ C(year, Treatment(1987))*region"
    formula += " + I((x1*z)^2) + I(x10 > 0) + center(z) - 1"
    fit = smf.ols(formula.replace("^", "**"), data).fit()
    found = bftest.test(data, formula, "center(z) = 0")
    assert found.tests.statistic["W"] == pytest.approx(fit.tvalues["center(z)"] ** 2)
    assert len(found.estimates) == len(fit.params)
