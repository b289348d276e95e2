from fractions import Fraction

import numpy as np
import pytest
import statsmodels.api as sm
import sympy
from numpy.testing import assert_allclose

import bftest
from bftest import InputError
from tests.cases.panels import SINGLE
from tests.helpers import statistics


@pytest.mark.parametrize(
    ("formula", "options"),
    [
        ("y ~ x + age + C(id) + C(year)", {}),
        ("y ~ x + year + age", {"absorb": "id", "weights": "1 + id"}),
        ("y ~ x + diff(age)", {"panel": "id"}),
        ("y ~ x | age + year", {"absorb": "id"}),
    ],
)
def test_collinearity_is_judged_to_that_precision_too(formula, options):
    with pytest.raises(InputError, match="is collinear with"):
        bftest.fit(SINGLE, formula, **options)


def test_an_ill_conditioned_design_in_single_precision_is_fitted():
    formula, data = "y ~ poly(far, 3, raw=True)", SINGLE.assign(far=SINGLE.age + 2000)
    found = bftest.fit(data, formula).estimates.estimate.iloc[-1]
    assert found == pytest.approx(np.polyfit(data.far.astype(float) - 2040, data.y, 3)[0], rel=1e-5)


def test_longley_against_exact_arithmetic():
    frame = sm.datasets.longley.load_pandas().data
    exact = sympy.Matrix(
        [[Fraction(str(v)) for v in (1, *row)] for row in frame.to_numpy().tolist()]
    )
    y, x = exact[:, 1], exact[:, [0, 2, 3, 4, 5, 6, 7]]

    def ssr(columns, target):
        e = target - columns * (columns.T * columns).LUsolve(columns.T * target)
        return e.dot(e)

    full = ssr(x, y)
    small = ssr(sympy.Matrix.hstack(x[:, :3], 2 * x[:, 3] + x[:, 4], x[:, 5]), y - 1000 * x[:, 6])
    found = bftest.test(frame, "TOTEMP ~ .", ["UNEMP / ARMED = 2", "YEAR = 1000"])
    assert found.tests.statistic["LM"] == pytest.approx(float(16 * (1 - full / small)), rel=1e-9)
    assert found.tests.statistic["D"] == pytest.approx(16 * np.log(float(small / full)), rel=1e-9)
    # NIST's certified values.
    assert_allclose(found.estimates.iloc[0, :2], [-3482258.63459582, 890420.383607373], rtol=1e-9)


@pytest.mark.parametrize(
    ("outcome", "family"), [("y", "gaussian"), ("won", "probit"), ("visits", "poisson")]
)
@pytest.mark.parametrize("cov", ["model", "HC3"])
@pytest.mark.slow
def test_scales_that_differ_by_1e8(data, outcome, family, cov):
    formula, options = f"{outcome} ~ x1 + x10 + z", {"family": family, "cov": cov}
    plain = statistics(data, formula, ["x1 / x10 = 2", "x1 * z = 0.1"], **options)
    scaled = data.assign(x1=data.x1 * 1e8, z=data.z * 1e-4 + 1)
    assert_allclose(
        statistics(scaled, formula, ["1e8*x1 / x10 = 2", "1e4*x1 * z = 0.1"], **options),
        plain,
        1e-7,
    )
