from numpy.testing import assert_allclose

from tests.cases.r_models import IN_R, fitted


def test_the_delta_method_of_car():
    found = fitted("exposure").test("-(Intercept)/x = 1").quantities
    assert_allclose(found.iloc[0], IN_R["delta"], 1e-7)
