import json
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bftest
from bftest import InputError
from tests.cases.mixed import run
from tests.helpers import PANEL, R_FILES, notes


@pytest.mark.parametrize("bar", [". - x + z", "z + . - x", "w + z"])
def test_a_dot_after_the_bar_means_the_regressors(bar):
    found = run("iv.csv", f"y ~ x + w | {bar}", "x/w = 1")
    assert found.tests.statistic["W"] == pytest.approx(0.001725, abs=5e-7)
    assert notes(found) == "Endogenous regressors: x. Outside instruments: z."


def test_a_typed_power():
    with pytest.raises(InputError, match=r"write I\(age\^2\)"):
        run("quad.csv", "y ~ age + age^2", "-age/(2*age^2) = 48")
    found = run("quad.csv", "y ~ age + I(age^2)", "-age/(2*I(age^2)) = 48")
    assert found.tests.statistic["D"] == pytest.approx(2.596934, rel=1e-6)


IN_R = json.loads((R_FILES / "formulas.json").read_text())
FAMILIES = {"": "gaussian", "binomial": "logit", "poisson": "poisson"}
REFUSED = {
    "y ~ x:z + f:z": "Add z to the formula",
    "y ~ x:f + f:g": "Add f to the formula",
    'y ~ factor(f, levels = c("c", "a"))': "the level b is not among those listed",
    "y ~ C(f, sum)": "no column 'sum'",
    "y ~ C(f, base = 2)": "unexpected keyword argument 'base'",
    "y ~ ordered(k)": "unknown function",
    "y ~ interaction(f, g)": "unknown function",
    "y ~ cut(x, 3)": "unknown function",
    "y ~ ns(x, df = 3)": "unknown function",
    "y ~ as.numeric(f)": "holds categories",
    "y ~ log(x)": "log(x) is undefined",
    "y ~ I(log(x) > 0)": "is undefined",
    "y ~ poly(x, z, degree = 2)": "takes one column",
    "y ~ x + x^2": "write I(x^2)",
    "y ~ x + x*x": "write I(x * x)",
    "y ~ x + x:x": "write I(x*x)",
    "y ~ log(pos)^2": "write I(log(pos)^2)",
    "y ~ (x - 1)^2": "write I((x - 1)^2)",
    "y ~ x + y": "fits the data exactly",
    "y ~ I(x + z) + x + z": "collinear",
    "poly(y, 2) ~ x": "must be one column",
    "cbind(y, z) ~ x": "cbind",
    "factor(k) ~ x; binomial": "have two levels",
}
# R gives these a column too many and no estimate for it. The fit is the same.
RECODED = {"y ~ z + f:g", "y ~ z + f:g + g:t", "y ~ z + I(x > 0):f"}


def run_formula(line, null):
    formula, _, family = line.partition("; ")
    return bftest.test(R_FILES / "data.csv", formula, null, family=FAMILIES[family])


@pytest.mark.parametrize("line", IN_R)
def test_it_agrees_with_r_or_is_refused(line):
    r = IN_R[line]
    if line in REFUSED:
        with pytest.raises(InputError) as error:
            run_formula(line, "Intercept = 0")
        assert REFUSED[line] in str(error.value)
        return
    position = 1 if line in RECODED else 0 if "contr." in line else -1
    found = run_formula(
        line, f"`{r['names'][position]}` = 0"
    )  # by R's own name for the coefficient
    assert (found.n, len(found.estimates)) == (r["n"], r["rank"])
    t = r["estimates"][position] / r["errors"][position]
    assert found.tests.statistic["W"] == pytest.approx(t * t, rel=1e-6)
    if line not in RECODED:
        ours, order = found.estimates.sort_values("estimate"), np.argsort(r["estimates"])
        assert_allclose(ours.estimate, np.array(r["estimates"])[order], 1e-7, 1e-14)
        assert_allclose(ours.std_error, np.array(r["errors"])[order], 1e-6)


@pytest.mark.parametrize(
    ("right", "quoted"),
    [
        ("I(lag(x, 0:6))", "in 'lag(x, 0:6)': several lags must be a term"),
        ("I(region %in% 'moon')", "in 'region %in% 'moon''"),
        ("lag(x, 2^0.5)", "in 'lag(x, 2^0.5)'"),
    ],
)
def test_a_message_quotes_the_text_as_it_was_typed(right, quoted):
    with pytest.raises(bftest.InputError, match=re.escape(quoted)):
        bftest.fit(PANEL, f"y ~ {right}")
