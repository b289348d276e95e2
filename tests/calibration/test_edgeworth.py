"""The Edgeworth correction. The sizes were found by exact integration, independently of bftest."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, special

import bftest
from bftest.calibration import edgeworth
from bftest.calibration.options import Calibration
from bftest.calibration.references import Test, p_values
from bftest.estimators.least_squares import LinearLeastSquares
from bftest.hypotheses.reparametrizations import Hypothesis
from bftest.models.equations.predictors import LinearPredictor
from bftest.statistics.fits import Fits
from tests.helpers import STACK_FORMULA, STACKLOSS, notes, restriction

STATISTICS = ("wald", "bilinear", "bilinear_unrestricted")


@pytest.mark.usefixtures("quiet")
@pytest.mark.parametrize(
    ("k", "s", "sizes"),
    [
        (5, 0.12, [(0.09048, 0.06189), (0.05662, 0.05223), (0.06646, 0.05219)]),
        (5, 0.04, [(0.05515, 0.05045), (0.05061, 0.05003), (0.05198, 0.05004)]),
        (-2, 0.5, [(0.15169, 0.05204), (0.14253, 0.08346), (0.09354, 0.09525)]),
    ],
)
@pytest.mark.slow
def test_sizes_before_and_after(k, s, sizes):
    """Equally likely values of β̂ ~ N(1, s²) stand in for the integral."""
    estimates = 1 + s * special.ndtri((np.arange(200_000) + 0.5) / 200_000)
    fits = Fits(LinearLeastSquares(estimates[:, None], LinearPredictor(np.ones((1, 1, 1))), s * s))
    power = Hypothesis(restriction(f"b^{k} = 1", "b"), Hypothesis(restriction("b = 1", "b")))
    found = [
        [
            p_values(fits, Test(name, power), Calibration(r)).rejects(0.05).mean()
            for r in ("chi2", "edgeworth")
        ]
        for name in STATISTICS
    ]
    assert_allclose(found, sizes, atol=1.5e-5)


@pytest.mark.usefixtures("quiet")
def test_the_coefficients_of_a_ratio():
    null, point = restriction("a - 1/b", "ab"), np.ones((1, 2))
    found = [
        edgeworth.coefficients(name, null, point, 0.01 * np.eye(2)[None]) for name in STATISTICS
    ]
    expected = [(-1 / 8, -7 / 4, 1 / 8), (-1 / 8, 7 / 32, 1 / 32), (-1 / 8, -33 / 32, 1 / 32)]
    assert_allclose(np.squeeze(found) / 0.01, expected)


@pytest.mark.usefixtures("quiet")
@given(st.tuples(*[st.floats(-2, 2)] * 3), st.floats(0.01, 30))
def test_the_monotone_form_and_its_inverse(c, x):
    spare = integrate.quad(lambda t: (c[0] + 2 * c[1] * t + 3 * c[2] * t * t) ** 2, 0, x)[0] / 4
    value = x + c[0] * x + c[1] * x**2 + c[2] * x**3 + spare
    assert edgeworth.monotone(np.array([x]), *c)[0] == pytest.approx(value, rel=1e-9, abs=1e-12)
    back = edgeworth.invert(c, np.array([value]))
    assert edgeworth.monotone(back, *c)[0] == pytest.approx(value, rel=1e-9, abs=1e-12)


@pytest.mark.usefixtures("quiet")
def test_on_data_it_ignores_units_and_leaves_flat_nulls_alone():
    def corrected(data, null):
        return bftest.test(data, STACK_FORMULA, null, reference="edgeworth")

    flat = corrected(STACKLOSS, "AIRFLOW = WATERTEMP").tests
    assert_allclose(flat.corrected, flat.statistic)
    plain = corrected(STACKLOSS, "AIRFLOW/WATERTEMP = 1")
    scaled = corrected(
        STACKLOSS.assign(AIRFLOW=STACKLOSS.AIRFLOW * 1e4), "AIRFLOW/WATERTEMP = 1e-4"
    )
    assert_allclose(plain.tests.corrected, scaled.tests.corrected)
    assert plain.tests.corrected["W"] != pytest.approx(plain.tests.statistic["W"], rel=0.01)
    assert "does not restore power" in notes(plain)


@pytest.mark.usefixtures("quiet")
def test_the_note_admits_that_invariant_p_values_move():
    model = bftest.fit("stackloss.csv", "STACKLOSS ~ AIRFLOW + WATERTEMP")
    plain, found = (
        model.test("AIRFLOW*WATERTEMP = 1.5", reference=r) for r in ("chi2", "edgeworth")
    )
    assert 0 < abs(found.tests.p_value["LM"] - plain.tests.p_value["LM"]) < 0.01
    assert "moves the p-values of the invariant tests only a little" in found.notes[-1]
