import math
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import bftest
from bftest import InputError
from bftest.expressions.functions import FUNCTIONS
from bftest.numerics.differences import central_difference
from tests.designs import design
from tests.helpers import POINT, Replications, restriction


@pytest.mark.slow
@pytest.mark.usefixtures("quiet")
@pytest.mark.parametrize(
    "function", sorted(name for name, f in FUNCTIONS.items() if f.unsmooth_in == np.s_[:0])
)
def test_deeply_nested_calls_are_differentiated(function):
    centre = {"lgamma": "3 + c/", "qnorm": "0.6 + c/9*"}.get(function, "1 + c/")
    null = restriction(f"{function}({centre}" * 6 + "a" + ")" * 6)
    slopes = central_difference(null.value, POINT, np.full((1, 4), 1e-6))
    assert_allclose(null.jacobian(POINT), slopes.mT, rtol=1e-5, atol=1e-9)
    assert restriction(f"{function}(" * 18 + "a*c" + ")" * 18).quadric is False


@pytest.mark.usefixtures("quiet")
def test_a_variable_power_of_zero_has_slope_zero():
    assert restriction("(a - 2)^b + c").jacobian(POINT)[0, 0, 1] == 0


CALLS = {
    "ifelse": "ifelse(u > 1, u, 3)",
    "pmin": "pmin(u, 1, 2)",
    "pmax": "pmax(u, 1)",
    "log": "log(u, 3)",
}
CALLS |= {"sign": "sign(u - 1)", "min": "min(u, 1, 2)", "max": "max(u, 1)"}
CALLS |= {"qnorm": "qnorm(u/2)", "qpois": "qpois(u/2, 3*u)"}
OUTSIDE = {
    "ifelse": lambda u: u if u > 1 else 3,
    "pmin": lambda u: min(u, 1),
    "pmax": lambda u: max(u, 1),
    "log": lambda u: math.log(u, 3),
    "sign": lambda u: math.copysign(1, u - 1),
    "min": lambda u: min(u, 1),
    "max": lambda u: max(u, 1),
    "qnorm": lambda u: NormalDist().inv_cdf(u / 2),
    "qpois": lambda u: stats.poisson.ppf(u / 2, 3 * u),
    "plogis": special.expit,
    "ln": math.log,
    "abs": abs,
    "ceiling": math.ceil,
    "logistic": special.expit,
    "pnorm": lambda u: math.erfc(-u / 2**0.5) / 2,
}


@pytest.mark.parametrize("name", [name for name in FUNCTIONS if not name.startswith("np.")])
def test_a_function_means_the_same_in_every_kind_of_expression(name):
    call, outside = CALLS.get(name, f"{name}(u)"), OUTSIDE.get(name) or getattr(math, name)
    study = design("least squares", "b = 1", 40)
    study["data"] |= {"regressors": {"u": "uniform(0.1, 1.5)", "f": call}}
    study["data"]["parameters"], study["model"] = {"a": 0, "b": 1}, {"mean": f"a + b*{call}"}
    drawn = Replications(study, 1)
    data = drawn.frame(0)
    assert_allclose(data.f, data.u.map(outside), 1e-13)
    slope = np.polyfit(data.f, data.y, 1)[0]
    term = bftest.fit(data, f"y ~ {call}").estimates.estimate.iloc[1]
    mean = bftest.fit(data, f"y ~ a + b*{call}", start={"a": 0, "b": 0}).estimates.estimate["b"]
    density = bftest.fit(data, log_density=f"-(y - a - b*{call})^2", start={"a": 0, "b": 0})
    found = [drawn.fits.free.theta[0, 1], term, mean, density.estimates.estimate["b"]]
    assert_allclose(found, slope, 1e-7)
    assert bftest.fit(data, "y ~ 1", where=f"{call} > {data.f.mean()}").n == sum(
        data.f > data.f.mean()
    )


@pytest.mark.parametrize("text", ["floor(a)", "sign(a)*b", "pmax(a, 0)", "ifelse(a, b, c)"])
def test_a_function_that_is_not_smooth_takes_no_parameter(text):
    with pytest.raises(InputError, match="is not smooth in a"):
        restriction(text)


def test_ifelse_ignores_the_branch_that_is_not_taken():
    data = pd.DataFrame({"x": [0, 0, 1, 2, 3, 5], "y": [0.1, -0.2, 0.3, 1.2, 2.4, 3.1]})
    found = bftest.fit(data, "y ~ ifelse(x > 0, b*log(x), a)", start={"a": 1, "b": 1}).estimates
    logs = np.log(data.x[2:])
    assert_allclose(found.estimate, [-0.05, logs @ data.y[2:] / (logs @ logs)])


def test_min_of_one_column_is_still_its_least_value_and_of_two_is_noted():
    data = pd.DataFrame({"x": [1, 2, 4, 7, 8], "y": [0.1, -0.2, 0.3, 1.2, 2.4]})
    found = bftest.test(data, "y ~ I(x - min(x)) + max(x, 5)", "max(x, 5) = 0")
    columns = np.column_stack([np.ones(5), data.x - 1, np.maximum(data.x, 5)])
    assert_allclose(found.estimates.estimate, np.linalg.lstsq(columns, data.y)[0])
    assert sum("taken in each row" in note for note in found.notes) == 1
